//! Writes an archive of some members of another, and of nothing else that it holds.
//!
//! Adding, replacing, removing, renaming, merging and taking a subset are all this: segments are
//! copied where that is safe, and the other members are coded again, against what was copied.

mod plan;

use std::collections::HashSet;
use std::io::{self, Write};
use std::thread;

pub use plan::Reuse;

use super::format::{Member, MemberKind, MemberPart, Span, coded_order};
use super::read::{Reader, Restorer, Segments};
use super::write::{SAMPLE, Writer};
use super::{Error, Observer, Options, Result, Silent};
use crate::budget::Share;
use crate::fasta::starts_as_sequences;
use crate::files::Feed;
use crate::files::channel::channel;
use crate::threads::Threads;

/// The most text that is restored ahead of the writer.
const MOST_AHEAD: u64 = 64 << 20;

pub struct Rewrite<'a> {
    archive: &'a Reader,
    /// In the order of the new listing. Their names and stamps may differ from the archive's.
    pub members: Vec<Member>,
    pub reuse: Reuse,
    /// Whether the new archive does without the bases of the old.
    pub stands_alone: bool,
    pub addition: Option<Addition<'a>>,
}

/// New members.
pub struct Addition<'a> {
    /// The files and links that it must add again, and which then keep their places.
    pub replaced: HashSet<Vec<u8>>,
    /// Whether anything at all may replace a file of sequences.
    pub is_forced: bool,
    /// Its bytes of text, if that is known.
    pub size: Option<u64>,
    pub add: Adder<'a>,
}

type Adder<'a> = Box<dyn FnOnce(&mut Writer) -> Result<()> + 'a>;

impl<'a> Rewrite<'a> {
    /// One that changes nothing yet.
    pub fn of(archive: &'a Reader) -> Self {
        Self {
            archive,
            members: archive.directory.members.clone(),
            reuse: Reuse::All,
            stands_alone: false,
            addition: None,
        }
    }

    /// One that keeps only `members`. If `options` ask for another level or codec than the
    /// archive's, they all get that.
    pub fn of_only(archive: &'a Reader, members: Vec<Member>, options: &Options) -> Self {
        let method = |options: &Options| (options.settings().level, options.settings().codec);
        Self {
            archive,
            members,
            reuse: match method(options) == method(&archive.options()) {
                true => Reuse::Wanted,
                false => Reuse::Nothing,
            },
            stands_alone: false,
            addition: None,
        }
    }

    pub fn write(
        self,
        out: &mut (dyn Write + Send),
        options: &Options,
        observer: &dyn Observer,
    ) -> Result<()> {
        let (archive, segments) = (self.archive, &*self.archive.segments);
        let is_replaced = |member: &Member| {
            let is_named = |addition: &Addition| addition.replaced.contains(&member.name);
            member.kind != MemberKind::Folder && self.addition.iter().any(is_named)
        };
        let (replaced, wanted): (Vec<_>, Vec<_>) = (0..)
            .zip(&self.members)
            .partition(|(_, member)| is_replaced(member));
        let reuse = match self.reuse {
            Reuse::All if !replaced.is_empty() => Reuse::Wanted,
            reuse => reuse,
        };
        let members = Vec::from_iter(wanted.iter().map(|&(_, member)| member));
        archive.require_bases_of(&members)?;
        let mut stored = match self.stands_alone {
            true => Segments::default(),
            false => archive.dependencies(),
        };
        let is_copied = plan::copied(segments, &members, &stored, reuse);
        let (copied, recoded): (Vec<_>, Vec<_>) =
            (wanted.iter()).partition(|(_, member)| plan::is_in(segments, &is_copied, member));

        let (mut copies, mut numbers) = (Vec::new(), Vec::new());
        for (open, is_copied) in segments.iter().zip(is_copied) {
            numbers.push(copies.len() as u32);
            copies.extend(is_copied.then(|| open.clone()));
        }
        // The output may be a pipe, so damage is found before anything is written.
        copies
            .iter()
            .try_for_each(|open| open.check_blocks(observer))?;
        if self.addition.is_some() || !recoded.is_empty() {
            (copies.iter()).for_each(|open| stored.push(&open.store, &open.entry, &[]));
        }
        let added = self
            .addition
            .as_ref()
            .map_or(Some(0), |addition| addition.size);
        let sizes = recoded.iter().map(|(_, member)| member.size());
        observer.start(added.map(|added| sizes.fold(added, u64::saturating_add)));

        let options = &Options {
            is_recoding: !recoded.is_empty(),
            ..options.clone()
        };
        let mut writer = Writer::on_top_of(out, options, stored, observer)?;
        writer.inherit(archive.directory.settings(), reuse != Reuse::Nothing);
        writer.reserve(self.members.len() as u64);
        members.iter().for_each(|member| writer.carry_over(member));
        let is_forced = self.addition.iter().any(|addition| addition.is_forced);
        for (ordinal, member) in replaced {
            let is_guarded = !is_forced && has_sequences(archive, member);
            let vacated = writer.vacate(ordinal, member, is_guarded);
            vacated.map_err(|error| error.about(&archive.store.name))?;
        }
        let renumber = |part: &MemberPart| MemberPart {
            segment: numbers[segments.of_part(part)],
            ..part.clone()
        };
        let copied = copied.into_iter().map(|(ordinal, member): (u64, &Member)| {
            let parts = member.parts.iter().map(renumber).collect();
            (
                ordinal,
                Member {
                    parts,
                    ..member.clone()
                },
            )
        });
        writer.copy(&copies, copied)?;
        recode(archive, &recoded, &mut writer, options)?;
        self.addition
            .map_or(Ok(()), |addition| (addition.add)(&mut writer))?;
        writer.finish()
    }
}

/// Streams files from the old archive into the new, each to the place with its ordinal.
fn recode(
    archive: &Reader,
    files: &[(u64, &Member)],
    writer: &mut Writer,
    options: &Options,
) -> Result<()> {
    if files.is_empty() {
        return Ok(());
    }
    let members = Vec::from_iter(files.iter().map(|&(_, member)| member));
    let in_order = &Vec::from_iter(coded_order(&members).into_iter().map(|at| files[at]));
    let mut restorer = Restorer::new(archive, &members, &Silent)?;
    restorer.stay_within(options.needs_of_recoded());
    // Neither the writer's nor the caller's: one of these waits on the queue for the writer. With no
    // pool at all, the thread that restores would fall back on rayon's global one.
    let threads = Threads::exactly(options.most_threads().min(rayon::current_num_threads()))?;
    thread::scope(|scope| {
        let (mut queue, mut text) =
            channel(options.budget().of(Share::ReadAhead).min(MOST_AHEAD) as usize);
        let restore_all = move || {
            in_order.iter().try_for_each(|(_, member)| {
                let outcome = restorer.restore(member, &mut queue);
                queue.end(outcome.map_err(io::Error::from))
            })
        };
        (thread::Builder::new().spawn_scoped(scope, move || threads.run(restore_all)))
            .map_err(Error::no_thread)?;
        in_order.iter().try_for_each(|&(ordinal, member)| {
            let head = text.next_stream()?;
            writer.add_again(
                ordinal,
                member,
                Feed::starting_with(head, Box::new(&mut text)),
            )
        })
    })
}

/// Up to `len` of the first bytes of `member`; fewer if it is damaged.
pub fn head_of(archive: &Reader, member: &Member, len: usize) -> Vec<u8> {
    let mut head = io::Cursor::new(vec![0; len].into_boxed_slice());
    // This fails once the buffer is full.
    let _ = Restorer::new(archive, &[member], &Silent).map(|mut it| it.restore(member, &mut head));
    head.get_ref()[..head.position() as usize].to_vec()
}

fn has_sequences(archive: &Reader, member: &Member) -> bool {
    let mut spans = member.parts.iter().flat_map(|part| &part.spans);
    spans.any(|span| !matches!(span, Span::Plain(_)))
        || starts_as_sequences(&head_of(archive, member, SAMPLE))
}
