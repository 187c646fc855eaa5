//! The content of members, one after another, in one stream or file.

use std::io::{BufWriter, Write};

use super::restore::Restorer;
use crate::archive::Result;
use crate::archive::format::{Member, MemberKind};
use crate::fasta::{Labelled, Separated};
use crate::files::permissions::ORDINARY;
use crate::files::{AtomicFile, Wrapper, Wrapping};
use crate::text::printable;

/// What is done to the members' bytes on their way out.
#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    /// Whether a header may go on the last line of the member before it, as with `cat`.
    pub runs_together: bool,
    /// Whether each id is followed by `@` and its member's [`label`].
    pub has_labels: bool,
    pub wrapper: Option<Wrapper>,
}

/// A member's name as one word, to follow an id.
pub fn label(member: &Member) -> String {
    member.title().replace(' ', "%20")
}

/// Tells `out` that `member` is next. Streams that have no names go on from each other, as gzip's do.
pub(super) fn start<W>(out: &mut Separated<W>, member: &Member, style: Style) {
    if !style.runs_together && !member.name.is_empty() {
        out.start_file(member.has_records());
    }
}

/// The mode to create a file for `members` with: that of the most private of them, so that it is
/// not readable by others even while it is being written. One with no mode has the `archive`'s.
pub fn initial_mode(members: &[&Member], archive: u32) -> u32 {
    let files = (members.iter()).filter(|member| member.kind == MemberKind::File);
    let modes = files.map(|member| member.stamp.map_or(archive, |stamp| stamp.mode));
    modes.fold(ORDINARY, |all, mode| all & (mode | 0o600))
}

/// Writes the content of `members` to `out`.
pub fn write(
    restorer: &mut Restorer,
    members: &[&Member],
    out: impl Write,
    style: Style,
) -> Result<()> {
    let Some(wrapper) = style.wrapper else {
        let mut out = Separated::new(BufWriter::new(out));
        (members.iter()).try_for_each(|member| write_one(restorer, member, &mut out, style))?;
        return Ok(out.flush()?);
    };
    let mut out = Separated::new(Wrapping::new(out, wrapper, restorer.threads()?));
    for member in members {
        write_one(restorer, member, &mut out, style)?;
        out.out.end_file()?;
    }
    out.out.finish()?;
    Ok(())
}

fn write_one(
    restorer: &mut Restorer,
    member: &Member,
    out: &mut Separated<impl Write>,
    style: Style,
) -> Result<()> {
    start(out, member, style);
    if !style.has_labels || !member.has_records() {
        return restorer.restore(member, out);
    }
    let label = format!("@{}", label(member));
    let mut labelled = Labelled::new(out, label.as_bytes());
    let outcome = restorer.restore(member, &mut labelled);
    outcome.map_err(|error| error.about_output(printable(&member.name)))?;
    Ok(labelled.finish()?)
}

/// Gives a file that has one member in it that member's mode and time.
pub fn stamp(file: &AtomicFile, members: &[&Member]) {
    if let ([only], Some(staged)) = (members, file.staged())
        && let (MemberKind::File, Some(stamp)) = (&only.kind, only.stamp)
    {
        stamp.apply(staged);
    }
}
