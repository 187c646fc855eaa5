//! Gives a member or a folder another name.

use super::format::{Member, MemberKind, title};
use super::write::Names;
use super::{Error, Result};

/// Renames the member called `old`, or the folder and all that is in it. Of several files with that
/// name, as `cat` can leave, only the last is renamed. Both names are tidy.
pub fn rename(members: &mut [Member], old: &[u8], new: &[u8]) -> Result<()> {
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
