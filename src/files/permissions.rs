//! Who may read the files that we write.

use std::fs::{File, Metadata};
use std::io;

use super::{standard, system};

/// The mode of a new file, before the umask.
pub const ORDINARY: u32 = 0o666;
pub const PRIVATE: u32 = 0o600;
/// The setgid and sticky bits, which matter on shared folders. No file gets these or setuid.
pub const FOLDER_BITS: u32 = 0o3000;

/// A file's mode, without its type.
pub fn mode_of(about: &Metadata) -> u32 {
    #[cfg(unix)]
    return std::os::unix::fs::MetadataExt::mode(about) & 0o7777;
    #[cfg(not(unix))]
    if about.is_dir() { 0o755 } else { 0o644 }
}

/// A file's user and group.
fn owner_of(about: &Metadata) -> (u32, u32) {
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        (about.uid(), about.gid())
    }
    #[cfg(not(unix))]
    (0, 0)
}

/// Does nothing on a file system that has no modes.
pub fn set_mode(file: &File, mode: u32) {
    #[cfg(unix)]
    let _ = file.set_permissions(std::os::unix::fs::PermissionsExt::from_mode(mode));
}

/// Returns whether the change was allowed.
fn set_owner(file: &File, user: Option<u32>, group: u32) -> bool {
    #[cfg(unix)]
    return std::os::unix::fs::fchown(file, user, Some(group)).is_ok();
    #[cfg(not(unix))]
    true
}

/// The bits that this process keeps from the files that it makes.
fn umask() -> u32 {
    static MASK: std::sync::OnceLock<u32> = std::sync::OnceLock::new();
    crate::cpu::once(&MASK, || {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let stated = status.lines().find_map(|line| line.strip_prefix("Umask:"));
        let stated = stated.and_then(|mask| u32::from_str_radix(mask.trim(), 8).ok());
        // Elsewhere it can only be read by setting it, so it is strict for that moment.
        #[cfg(unix)]
        // SAFETY: the call takes any number and cannot fail.
        return stated.unwrap_or_else(|| unsafe {
            let mask = libc::umask(0o077);
            libc::umask(mask);
            mask as _
        });
        #[cfg(not(unix))]
        stated.unwrap_or(0)
    })
}

/// The mode that extraction gives for a stored one. As with tar, only root escapes the umask.
pub fn extracted_mode(stored: u32) -> u32 {
    #[cfg(unix)]
    // SAFETY: the call takes nothing and cannot fail.
    if unsafe { libc::geteuid() } == 0 {
        return stored;
    }
    stored & !umask()
}

/// `mode` with the group allowed no more than everybody is.
fn without_group(mode: u32) -> u32 {
    mode & (!0o070 | mode << 3 & 0o070)
}

/// Gives `new` the owner, group and mode of `old`. Returns whether the owner and the group could be
/// kept. Another group does not inherit the rights of the old one.
pub fn copy_access(old: &File, new: &File) -> io::Result<bool> {
    let about = old.metadata()?;
    let (user, group) = owner_of(&about);
    if !set_owner(new, Some(user), group) {
        set_owner(new, None, group);
    }
    let owner = owner_of(&new.metadata()?);
    if owner.1 == group {
        system::copy_access_list(old, new);
        set_mode(new, mode_of(&about));
    } else {
        set_mode(new, without_group(mode_of(&about)));
    }
    Ok(owner == (user, group))
}

/// Closes `new` to the groups and the others that `old` is closed to.
pub fn narrow_to(new: &File, old: &Metadata) -> io::Result<()> {
    let (about, group) = (new.metadata()?, owner_of(old).1);
    let mut mode = mode_of(&about) & (mode_of(old) | !0o077);
    let is_for_group = (mode ^ without_group(mode)) & 0o040 != 0;
    if is_for_group && owner_of(&about).1 != group && !set_owner(new, None, group) {
        mode = without_group(mode);
    }
    set_mode(new, mode);
    Ok(())
}

/// Those who may read every one of some files.
#[derive(Clone, Copy)]
pub struct Audience {
    /// The bits that all the files have.
    mode: u32,
    /// The group of the files that allow their group more than they allow everybody.
    group: Option<u32>,
}

impl Default for Audience {
    fn default() -> Self {
        Self {
            mode: 0o777,
            group: None,
        }
    }
}

impl Audience {
    /// Leaves out those who may not read this file or enter this folder.
    pub fn narrow(&mut self, about: &Metadata) {
        let mut mode = mode_of(about) & 0o777;
        if about.is_dir() {
            mode &= mode << 2 & 0o444;
            mode |= mode >> 1;
        }
        if mode != without_group(mode) {
            let group = owner_of(about).1;
            if *self.group.get_or_insert(group) != group {
                mode = without_group(mode);
            }
        }
        self.mode &= mode;
    }

    /// As [`Audience::narrow`], for a file that has this `mode` and an unknown group.
    pub fn narrow_to_mode(&mut self, mode: u32) {
        self.mode &= without_group(mode);
    }

    /// As [`Audience::narrow`], for the file that standard input is redirected from, if it is.
    pub fn narrow_to_standard_input(&mut self) {
        if let Some(about) = standard::redirected_input() {
            self.narrow(&about);
        }
    }

    /// The mode to create a file with, so that it is never open to anybody else.
    pub fn initial_mode(self) -> u32 {
        let mode = self.group.map_or(self.mode, |_| without_group(self.mode));
        mode & ORDINARY | PRIVATE
    }

    /// Opens a file that was created with [`Audience::initial_mode`] to the whole audience, as far
    /// as the umask allows, or with `exact` whatever the umask is.
    pub fn admit(self, file: &File, exact: bool) {
        // The file changes its group only if that group would otherwise be unable to read it.
        let needs_group = (self.mode ^ without_group(self.mode)) & 0o040 != 0;
        let has_group = |group| match needs_group {
            true => set_owner(file, None, group),
            false => file.metadata().is_ok_and(|it| owner_of(&it).1 == group),
        };
        let mode = match self.group {
            Some(group) if has_group(group) => self.mode & ORDINARY | PRIVATE,
            _ if exact => self.initial_mode(),
            _ => return,
        };
        set_mode(file, if exact { mode } else { mode & !umask() });
    }

    /// Closes `file` to its group or to others, if they are not of the audience and could read it.
    /// Returns whether it did.
    pub fn confine(self, file: &File) -> io::Result<bool> {
        let about = file.metadata()?;
        let allowed = match self.group {
            Some(group) if group != owner_of(&about).1 => without_group(self.mode),
            _ => self.mode,
        };
        let readers = mode_of(&about) & 0o044 & !allowed;
        if readers != 0 {
            set_mode(
                file,
                mode_of(&about) & !(readers | readers >> 1 | readers >> 2),
            );
        }
        Ok(readers != 0)
    }
}
