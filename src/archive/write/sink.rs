//! Puts one input's cuts in the batch: as new records, as references to earlier ones, or as plain bytes.

use std::ops::Range;

use rayon::prelude::*;

use super::draft::Facts;
use super::manifest::Origin;
use super::notes::Intaken;
use super::pipeline::Pipeline;
use super::repeats;
use super::window::{Scratch, Split, Window};
use crate::archive::Result;
use crate::archive::format::Print;
use crate::archive::read::record_hash;
use crate::fasta::{self, Cut, Header, Reason};

/// The least text of a record that becomes a reference. A shorter one takes fewer bytes coded, unless
/// the reference goes on from the last.
const SHORTEST_REPEAT: usize = 32;
/// A window with less text than this is split sooner than it could be handed to other threads.
const LEAST_SHARED: usize = 256 << 10;

pub struct Sink<'w, 'a> {
    pub pipeline: &'w mut Pipeline<'a>,
    /// The letters in the last piece, if the next goes on from it.
    letters: Option<usize>,
    last_repeat: Option<Origin>,
    pub bytes: Intaken,
    /// Whether records were to be reordered, and some may not be.
    pub kept_order: bool,
}

/// Whether the text of `cut` is all of a record, with its header.
fn is_whole_record(cut: &Cut) -> bool {
    matches!(
        cut,
        Cut::Record {
            header_len: 1..,
            continued: false,
            ..
        }
    )
}

impl<'w, 'a> Sink<'w, 'a> {
    pub fn new(pipeline: &'w mut Pipeline<'a>) -> Self {
        Self {
            pipeline,
            letters: None,
            last_repeat: None,
            bytes: Intaken::default(),
            kept_order: false,
        }
    }

    pub fn push_cuts(&mut self, cuts: &[Cut], window: Window) -> Result<()> {
        let (places, repeats) = (window.places(cuts), &self.pipeline.repeats);
        let parse = |scratch: &mut Scratch, (cut, place): (&Cut, &Range<usize>)| {
            let hash = matches!(cut, Cut::Record { .. })
                .then(|| record_hash(&window.original[place.clone()]))?;
            let is_repeat = is_whole_record(cut)
                && place.len() >= SHORTEST_REPEAT
                && repeats.find(hash).is_some();
            Some((hash, (!is_repeat).then(|| window.split(scratch, cut))))
        };
        let pairs = cuts.iter().zip(&places);
        let is_alone = window.original.len() < LEAST_SHARED || self.pipeline.is_pool_taken();
        let parsed: Vec<Option<(u128, Option<Split>)>> = if is_alone {
            let scratch = &mut Scratch::default();
            pairs.map(|pair| parse(scratch, pair)).collect()
        } else {
            let pairs = cuts.par_iter().zip(&places);
            (self.pipeline.threads).run(|| pairs.map_init(Scratch::default, parse).collect())
        };
        for ((cut, place), parsed) in cuts.iter().zip(places).zip(parsed) {
            match (cut, parsed) {
                (Cut::Plain(_, reason), _) => {
                    self.push_plain(&window.original[place], Some(*reason))?
                }
                (_, parsed) => {
                    let (hash, split) = parsed.expect("every record has been hashed");
                    let print = Print {
                        hash: hash as u64,
                        len: place.len() as u32,
                    };
                    self.bytes.in_records += u64::from(print.len);
                    match split
                        .is_none()
                        .then(|| self.pipeline.repeats.find(hash))
                        .flatten()
                    {
                        Some(slot) => self.push_repeat(Origin::Slot(slot), print)?,
                        None => {
                            // What it repeated may have been forgotten meanwhile.
                            let split =
                                split.unwrap_or_else(|| window.split(&mut Scratch::default(), cut));
                            self.push_split(cut, split, hash, print)?;
                        }
                    }
                }
            }
        }
        self.pipeline.keep_up()
    }

    fn push_split(&mut self, cut: &Cut, split: Split, hash: u128, print: Print) -> Result<()> {
        let goes_on = matches!(
            cut,
            Cut::Record {
                continued: true,
                ..
            }
        );
        let hides_header = matches!(cut, Cut::Record { form, .. } if form.header.is_some());
        let before = std::mem::replace(&mut self.letters, goes_on.then(|| split.body.letters()));
        let template = before.map_or(split.template, |letters| {
            fasta::continuation_id(letters).into()
        });
        let header = Header::divide(&template);
        let key = repeats::key(
            hash,
            (hides_header || before.is_some()).then_some(&template),
        );
        let pipeline = &mut *self.pipeline;
        self.kept_order |= pipeline.options.unordered && !split.may_move;

        let earlier = pipeline.repeats.find(key).map(Origin::Slot);
        let follows =
            |slot: u64| matches!(self.last_repeat, Some(Origin::Slot(last)) if last + 1 == slot);
        let pays = |origin: &Origin| {
            print.len as usize >= SHORTEST_REPEAT
                || matches!(origin, Origin::Slot(slot) if follows(*slot))
        };
        let last_stored = match self.last_repeat {
            Some(Origin::Stored(last)) => Some(last),
            _ => None,
        };
        let repeated = match earlier {
            Some(earlier) => Some(earlier).filter(pays),
            None => (pipeline.find_stored(header.id, key, last_stored)?).map(Origin::Stored),
        };
        if let Some(origin) = repeated {
            return self.push_repeat(origin, print);
        }
        self.last_repeat = None;
        pipeline.make_room((print.len as usize).max(template.len()))?;
        let (slot, is_piece) = (
            pipeline.batch.manifest.next_slot(),
            goes_on || before.is_some(),
        );
        // A record that may yet change places cannot be named by its slot.
        if earlier.is_none() && !pipeline.options.unordered {
            pipeline.repeats.remember(key, slot, print.len.into());
        }
        let facts = Facts {
            slot,
            print,
            member: pipeline.members,
            file: pipeline.files,
            is_piece,
            is_movable: split.may_move && split.ends_a_line && !is_piece,
        };
        pipeline.batch.records.push(header, split.body, facts);
        pipeline
            .batch
            .manifest
            .push_record(Origin::Slot(slot), print);
        Ok(())
    }

    fn push_repeat(&mut self, origin: Origin, print: Print) -> Result<()> {
        self.last_repeat = Some(origin);
        self.pipeline.make_room(0)?;
        self.pipeline.batch.manifest.push_record(origin, print);
        self.pipeline.observer.advance(print.len.into());
        Ok(())
    }

    /// There is no `reason` for the bytes that frame a tar stream's files.
    pub fn push_plain(&mut self, bytes: &[u8], reason: Option<Reason>) -> Result<()> {
        let pipeline = &mut *self.pipeline;
        pipeline.make_room(0)?;
        if let Some(reason) = reason {
            *self.bytes.plain.entry(reason).or_default() += bytes.len() as u64;
        }
        if reason == Some(Reason::Annotation) {
            pipeline.batch.manifest.plain.expect_annotation(bytes.len());
        }
        (pipeline.batch.manifest).push_plain(bytes, &pipeline.options, &pipeline.threads)?;
        pipeline.observer.advance(bytes.len() as u64);
        pipeline.keep_up()
    }
}
