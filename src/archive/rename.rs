//! Gives a member or a folder another name.

use std::collections::{HashMap, HashSet};

use super::format::{Member, MemberKind, title};
use super::write::Names;
use super::{Error, Result};
use crate::files::links;

/// Renames the member called `old`, or the folder and all that is in it. Of several files with that
/// name, as `cat` can leave, only the last is renamed. Links go on leading to the same members. Both names
/// are tidy.
pub fn rename(members: &mut [Member], old: &[u8], new: &[u8]) -> Result<()> {
    let before = links_among(members);
    move_names(members, old, new)?;
    let after = HashSet::<_>::from_iter(links_among(members));
    for (link, end) in before.into_iter().filter(|pair| !after.contains(pair)) {
        let target = links::target(&members[link].name, &members[end].name);
        members[link].kind = MemberKind::Link(target);
    }
    Ok(())
}

/// The place of each link that leads to a member, and that member's.
pub fn links_among(members: &[Member]) -> Vec<(usize, usize)> {
    let targets = HashMap::from_iter(members.iter().filter_map(|member| match &member.kind {
        MemberKind::Link(target) => Some((&member.name[..], &target[..])),
        _ => None,
    }));
    if targets.is_empty() {
        return Vec::new();
    }
    let places = HashMap::<&[u8], usize>::from_iter(members.iter().map(|it| &it.name[..]).zip(0..));
    let end = |(link, member): (usize, &Member)| {
        targets.get(&member.name[..])?;
        Some((
            link,
            *places.get(&links::next_member(&member.name, &targets)?[..])?,
        ))
    };
    members.iter().enumerate().filter_map(end).collect()
}

fn move_names(members: &mut [Member], old: &[u8], new: &[u8]) -> Result<()> {
    let is_named = |member: &Member| member.name == old || member.title().as_bytes() == old;
    let is_folder = |member: &Member| member.kind == MemberKind::Folder;
    let file = (members.iter()).rposition(|member| is_named(member) && !is_folder(member));
    let (mut staying, mut moved) = (Names::default(), Vec::new());
    for (place, member) in members.iter_mut().enumerate() {
        let rest = match file {
            Some(file) => (place == file).then_some(&b""[..]),
            None => (member.name.strip_prefix(old)).filter(|rest| matches!(rest, [] | [b'/', ..])),
        };
        match rest {
            None => staying.insert(&member.name, is_folder(member)),
            Some(rest) => {
                member.name = [new, rest].concat();
                moved.push(&*member);
            }
        }
    }
    if moved.is_empty() {
        return Err(Error::not_found(format_args!(
            "has no member {}",
            title(old)
        )));
    }
    (moved.iter()).try_for_each(|member| staying.check(&member.name, is_folder(member)))
}

/// Archives that were joined may have a name twice, or for both a file and a folder. Gives each file
/// or link that would be in another member's way, by its place, with a name such as `x.fa.~2~`.
pub fn aliases(members: &[&Member], nameless: &[u8]) -> Vec<(usize, Member)> {
    let mut folders = Names::default();
    let is_folder = |member: &Member| member.kind == MemberKind::Folder;
    for member in members {
        let parent = memchr::memrchr(b'/', &member.name).map(|slash| &member.name[..slash]);
        let folder = if is_folder(member) {
            Some(&member.name[..])
        } else {
            parent
        };
        folder
            .into_iter()
            .for_each(|folder| folders.insert(folder, true));
    }
    let (mut counts, mut aliases) = (HashMap::<&[u8], u64>::new(), Vec::new());
    let names = HashSet::<&[u8]>::from_iter(members.iter().map(|member| &member.name[..]));
    for (place, member) in members
        .iter()
        .enumerate()
        .filter(|(_, member)| !is_folder(member))
    {
        let name = if member.name.is_empty() {
            nameless
        } else {
            &member.name
        };
        let count = counts
            .entry(name)
            .or_insert(folders.implies_folder(name).into());
        *count += 1;
        while *count > 1 {
            let name = [name, format!(".~{count}~").as_bytes()].concat();
            if !names.contains(&name[..]) && !folders.implies_folder(&name) {
                aliases.push((
                    place,
                    Member {
                        name,
                        ..Member::clone(member)
                    },
                ));
                break;
            }
            *count += 1;
        }
    }
    aliases
}
