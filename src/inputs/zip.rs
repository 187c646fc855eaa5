//! A zip file of sequences as a folder: `x.zip` becomes `x`, with its members inside.

use std::io::{self, Read};

use super::entry::{Content, PendingMember, inside, last_part, tidy_name};
use super::wrapped::look_inside;
use crate::archive::format::MemberKind;
use crate::fasta::holds_sequences;
use crate::files::metadata::Stamp;
use crate::files::zip::zip_members;
use crate::text::printable;

/// The most bytes in a link's target, as on Linux.
const LONGEST_LINK: u64 = 4096;

/// The name of the folder that an entry would become, if it is a file called `*.zip`. Workbooks and
/// other documents that are zip files under another ending must stay whole.
pub fn folder_name(entry: &PendingMember) -> Option<&[u8]> {
    let (stem, ending) = entry.name.split_last_chunk::<4>()?;
    let is_zip = ending.eq_ignore_ascii_case(b".zip") && matches!(entry.content, Content::File(..));
    (is_zip && !matches!(last_part(stem), b"" | b"." | b"..")).then_some(stem)
}

/// The folder and its entries; `None` if this is no zip file, or has no sequence records.
pub fn open(zip: &PendingMember) -> io::Result<Option<Vec<PendingMember>>> {
    let (Some(folder), Content::File(path, _), Some(stamp)) =
        (folder_name(zip), &zip.content, zip.stamp)
    else {
        return Ok(None);
    };
    let entry = |name, kind, mode, seconds: Option<i64>, content, origin| PendingMember {
        name,
        stamp: Some(Stamp {
            mode,
            seconds: seconds.unwrap_or(stamp.seconds),
            nanoseconds: 0,
        }),
        kind,
        origin,
        content,
        wrapper: None,
        untar_into: None,
    };
    // Whoever may read the zip file may enter its folders.
    let folder_mode = stamp.mode | stamp.mode >> 2 & 0o111 | 0o700;
    let (kind, origin) = (MemberKind::Folder, zip.origin.clone());
    let top = entry(
        folder.to_vec(),
        kind,
        folder_mode,
        None,
        Content::None,
        origin,
    );
    let mut entries = vec![top];
    for member in zip_members(path)? {
        let origin = format!("{}: {}", zip.origin, printable(&member.name));
        let name = tidy_name(&member.name)
            .ok_or_else(|| io::Error::other("the name of a member leads outside it"))?;
        let (kind, usual_mode, content) = if member.is_folder || name.is_empty() {
            (MemberKind::Folder, folder_mode, Content::None)
        } else if member.is_link {
            let mut target = Vec::new();
            (member.data.open(path)?.take(LONGEST_LINK)).read_to_end(&mut target)?;
            (MemberKind::Link(target), 0o777, Content::None)
        } else {
            let content = Content::Zipped(path.clone(), member.data);
            (MemberKind::File, stamp.mode, content)
        };
        if !name.is_empty() {
            let mode = member.mode.map_or(usual_mode, |mode| mode & 0o777);
            let name = inside(folder, &name);
            entries.push(entry(name, kind, mode, member.modified, content, origin));
        }
    }
    let has_sequences = |entry: &PendingMember| match look_inside(entry.content.open()?)? {
        Some((_, verdict)) => verdict,
        None => holds_sequences(entry.content.open()?),
    };
    let is_wanted = (entries.iter()).any(|entry| has_sequences(entry).unwrap_or(false));
    Ok(is_wanted.then_some(entries))
}
