//! Members' names. A relative path is kept whole. Of one that is absolute or climbs, only the last
//! part is, unless it takes some of the folders above to tell two members apart.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::io;
use std::path::{Component, Path};

use super::entry::{PendingMember, inside, last_part};
use crate::archive::format::{Member, MemberKind};
use crate::archive::{Error, Result};
use crate::files::metadata::name_bytes;

/// The entries that come from one input.
#[derive(Default)]
pub struct Root {
    pub entries: Vec<PendingMember>,
    /// The folders that their names leave out, from the top down.
    pub above: Vec<Vec<u8>>,
}

fn normal_parts(path: &Path) -> Vec<Vec<u8>> {
    let normal = path.components().filter_map(|part| match part {
        Component::Normal(name) => Some(name_bytes(name).to_vec()),
        _ => None,
    });
    normal.collect()
}

/// The name of the member at `path`, and the folders that it leaves out.
pub fn member_name(path: &Path) -> io::Result<(Vec<u8>, Vec<Vec<u8>>)> {
    let mut parts = path.components();
    if parts.all(|part| matches!(part, Component::Normal(_) | Component::CurDir)) {
        return Ok((normal_parts(path).join(&b'/'), Vec::new()));
    }
    let mut parts = match path.parent().zip(path.file_name()) {
        _ if !path.components().any(|part| part == Component::ParentDir) => normal_parts(path),
        Some((folder, name)) => normal_parts(&fs::canonicalize(folder)?.join(name)),
        None => normal_parts(&fs::canonicalize(path)?),
    };
    Ok((parts.pop().unwrap_or_default(), parts))
}

impl Root {
    fn name(&self) -> &[u8] {
        self.entries.first().map_or(b"", |entry| &entry.name)
    }

    fn lengthen(&mut self) {
        if let Some(folder) = self.above.pop() {
            for entry in &mut self.entries {
                entry.name = inside(&folder, &entry.name);
            }
        }
    }
}

/// Lengthens names until no two clash, as far as that helps. Inputs that end in one name all keep
/// as many folders. A file also keeps clear of the `stored` members, unless it `replaces` them.
pub fn tell_apart(roots: &mut [Root], stored: &[Member], replaces: bool) -> Result<()> {
    if replaces {
        meet_stored(roots, stored)?;
    }
    follow_stored(roots, stored);
    let stored: HashMap<&[u8], &Member> = (stored.iter().filter(|_| !replaces))
        .map(|member| (&member.name[..], member))
        .collect();
    // A file that is stored already is not given a second name, but refused.
    let meets_another = |entry: &PendingMember| {
        stored.get(&entry.name[..]).is_some_and(|member| {
            member.stamp != entry.stamp || entry.size().is_some_and(|size| size != member.size())
        })
    };
    loop {
        let (mut owners, mut clashing) = (HashMap::new(), HashSet::new());
        for root in roots.iter() {
            let named = (root.entries.iter()).filter(|entry| entry.kind != MemberKind::Folder);
            for entry in named {
                let first: &Root = owners.entry(&entry.name).or_insert(root);
                // The same file named twice would clash at any length.
                let is_twice = first.entries[0].origin == root.entries[0].origin;
                if !is_twice || root.entries.len() == 1 && meets_another(entry) {
                    let longer = [first, root].into_iter().filter(|r| !r.above.is_empty());
                    clashing.extend(longer.map(|root| last_part(root.name()).to_vec()));
                }
            }
        }
        if clashing.is_empty() {
            return Ok(());
        }
        (roots.iter_mut())
            .filter(|root| clashing.contains(last_part(root.name())))
            .for_each(Root::lengthen);
    }
}

/// Gives each input the longest end of its path that is a stored name, if any is. If that is the end
/// of another stored name too, the archive shows that it does not identify a file.
fn meet_stored(roots: &mut [Root], stored: &[Member]) -> Result<()> {
    let mut by_last_part: HashMap<&[u8], Vec<&Member>> = HashMap::new();
    for member in stored {
        (by_last_part.entry(last_part(&member.name)).or_default()).push(member);
    }
    let ends_in = |path: &[u8], end: &[u8]| {
        (path.strip_suffix(end)).is_some_and(|before| before.ends_with(b"/"))
    };
    for root in roots.iter_mut().filter(|root| !root.above.is_empty()) {
        let Some(namesakes) = by_last_part.get(last_part(root.name())) else {
            continue;
        };
        let path = [b"/", &root.above.join(&b'/')[..], b"/", root.name()].concat();
        let fitting = namesakes.iter().filter(|old| ends_in(&path, &old.name));
        let Some(met) = fitting.max_by_key(|old| old.name.len()) else {
            continue;
        };
        if let Some(other) = namesakes.iter().find(|old| ends_in(&old.name, &met.name)) {
            let (met, other) = (met.title(), other.title());
            let cause = format!(
                "its name does not tell whether it replaces {met}, since {other} ends alike; \
                 give it by a relative path that is the member's name"
            );
            return Err(Error::refused(cause).about(&root.entries[0].origin));
        }
        while root.name().len() < met.name.len() {
            root.lengthen();
        }
        root.above.clear();
    }
    Ok(())
}

/// Where an archive has several files of one name, the next keeps as many folders as they do.
fn follow_stored(roots: &mut [Root], stored: &[Member]) {
    let mut folders: HashMap<&[u8], (usize, usize)> = HashMap::new();
    for member in stored {
        let depth = member.name.iter().filter(|&&byte| byte == b'/').count();
        let (count, least) = folders.entry(last_part(&member.name)).or_insert((0, depth));
        (*count, *least) = (*count + 1, depth.min(*least));
    }
    for root in roots.iter_mut().filter(|root| root.entries.len() == 1) {
        if let Some(&(2.., depth)) = folders.get(root.name()) {
            (0..depth).for_each(|_| root.lengthen());
        }
    }
}
