//! The system calls that the standard library lacks, and what stands in for them off Linux.

use std::fs::File;
use std::io;
use std::path::Path;

/// Whether a call failed because the file system does not have it.
pub fn is_unsupported(error: &io::Error) -> bool {
    #[cfg(unix)]
    let lacking = [libc::EINVAL, libc::ENOLCK, libc::EOPNOTSUPP, libc::ENOTSUP];
    #[cfg(not(unix))]
    let lacking = [];
    error.kind() == io::ErrorKind::Unsupported
        || (error.raw_os_error()).is_some_and(|code| lacking.contains(&code))
}

/// Waits until a file is on the disk, where the file system can tell.
pub fn sync_file(file: &File) -> io::Result<()> {
    match file.sync_all() {
        // On macOS that also asks the drive to empty its cache, which a network file system cannot.
        Err(cause) if is_unsupported(&cause) => send_to_drive(file),
        other => other,
    }
}

/// As [`sync_file`], but the bytes may stay in the drive's own cache.
fn send_to_drive(file: &File) -> io::Result<()> {
    #[cfg(unix)]
    let sent = rustix::fs::fsync(file).map_err(io::Error::from);
    #[cfg(not(unix))]
    let sent = file.sync_all();
    match sent {
        Err(cause) if is_unsupported(&cause) => Ok(()),
        other => other,
    }
}

/// A copy of the descriptor that `path` names, if it is such as `/dev/fd/1`. Opening the path
/// instead would lose the descriptor's position, and with it the effect of a shell's `>>`.
pub fn descriptor_named(path: &Path) -> Option<io::Result<File>> {
    #[cfg(unix)]
    {
        let number: i32 = path.file_name()?.to_str()?.parse().ok()?;
        let folder = path.parent()?.canonicalize().ok()?;
        (folder == Path::new("/dev/fd").canonicalize().ok()?).then(|| {
            // SAFETY: the call takes any number, and fails if that is no open descriptor.
            match unsafe { libc::fcntl(number, libc::F_DUPFD_CLOEXEC, 3) } {
                -1 => Err(io::Error::last_os_error()),
                // SAFETY: the descriptor is new, so nothing else owns it.
                copy => Ok(unsafe { std::os::fd::FromRawFd::from_raw_fd(copy) }),
            }
        })
    }
    #[cfg(not(unix))]
    None
}

pub fn host_name() -> String {
    let mut name = [0_u8; 256];
    #[cfg(unix)]
    // SAFETY: the buffer is as long as stated, and outlives the call.
    unsafe {
        libc::gethostname(name.as_mut_ptr().cast(), name.len());
    }
    String::from_utf8_lossy(&name).trim_end_matches('\0').into()
}

/// Whether this host is known to have no process with that number.
pub fn has_ended(process: i32) -> bool {
    #[cfg(unix)]
    // SAFETY: signal 0 is not sent; the call only asks whether the process exists.
    if process > 0 && unsafe { libc::kill(process, 0) } != 0 {
        return io::Error::last_os_error().raw_os_error() == Some(libc::ESRCH);
    }
    false
}

pub use specific::*;

#[cfg(target_os = "linux")]
mod specific {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::OpenOptionsExt;
    use std::sync::OnceLock;

    use rustix::fs::{AtFlags, CWD, RenameFlags, XattrFlags};

    use super::*;

    /// A file in `folder` that has no name yet, if the file system has such.
    pub fn create_nameless(folder: &Path, mode: u32) -> Option<File> {
        static CAN_LINK: OnceLock<bool> = OnceLock::new();
        let mut options = File::options();
        options.read(true).write(true).mode(mode);
        let file = options.custom_flags(libc::O_TMPFILE).open(folder);
        file.ok()
            .filter(|_| crate::cpu::once(&CAN_LINK, || Path::new("/proc/self/fd").exists()))
    }

    pub fn link_nameless(file: &File, path: &Path) -> io::Result<()> {
        let handle = format!("/proc/self/fd/{}", file.as_raw_fd());
        let follow = AtFlags::SYMLINK_FOLLOW;
        Ok(rustix::fs::linkat(CWD, handle, CWD, path, follow)?)
    }

    /// Renames, but fails if `to` exists.
    pub fn rename_exclusive(from: &Path, to: &Path) -> io::Result<()> {
        let flags = RenameFlags::NOREPLACE;
        Ok(rustix::fs::renameat_with(CWD, from, CWD, to, flags)?)
    }

    /// Does for one file of many whatever [`sync_file_system`] will not.
    pub fn sync_in_batch(_: &File) -> io::Result<()> {
        Ok(())
    }

    /// Waits until all that was written to the file system of `folder` is on the disk.
    pub fn sync_file_system(folder: &Path) -> io::Result<()> {
        match File::open(folder).map(|folder| rustix::fs::syncfs(folder).map_err(io::Error::from)) {
            Ok(Err(cause)) if !is_unsupported(&cause) => return Err(cause),
            Ok(Ok(())) => {}
            _ => rustix::fs::sync(),
        }
        Ok(())
    }

    /// Gives `to` the access control list of `from`, or none, as far as the file system allows.
    pub fn copy_access_list(from: &File, to: &File) {
        const NAME: &str = "system.posix_acl_access";
        match &attribute(from, NAME)[..] {
            [] => _ = rustix::fs::fremovexattr(to, NAME),
            list => set_attribute(to, NAME, list),
        }
    }

    /// An extended attribute; empty if the file has none of that name.
    pub fn attribute(file: &File, name: &str) -> Vec<u8> {
        let mut value = vec![0; 1 << 16];
        let len = rustix::fs::fgetxattr(file, name, &mut value[..]);
        value.truncate(len.unwrap_or(0));
        value
    }

    /// Does nothing on a file system that has no attributes, or no room for this one.
    pub fn set_attribute(file: &File, name: &str, value: &[u8]) {
        let _ = rustix::fs::fsetxattr(file, name, value, XattrFlags::empty());
    }
}

#[cfg(not(target_os = "linux"))]
mod specific {
    use super::*;

    pub fn create_nameless(_: &Path, _: u32) -> Option<File> {
        None
    }

    pub fn link_nameless(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn rename_exclusive(_: &Path, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    /// Here no call waits for a whole file system: `sync` may return before it has written.
    pub fn sync_in_batch(file: &File) -> io::Result<()> {
        send_to_drive(file)
    }

    /// Empties the drive's cache, if a folder can be opened. Windows has done so for each file.
    pub fn sync_file_system(folder: &Path) -> io::Result<()> {
        #[cfg(unix)]
        rustix::fs::sync();
        File::open(folder).map_or(Ok(()), |folder| sync_file(&folder))
    }

    pub fn copy_access_list(_: &File, _: &File) {}

    pub fn attribute(_: &File, _: &str) -> Vec<u8> {
        Vec::new()
    }

    pub fn set_attribute(_: &File, _: &str, _: &[u8]) {}
}
