//! Writes the sequences of segments of variants, continuing a stored history where one fits.

use std::sync::Arc;

use super::claim::{self, Species};
use super::encoder::{LEAST_SYMBOLS, SHORTEST_REFERENCE};
use super::entry::{TraitBlock, VariantsEntry};
use super::read::Histories;
use crate::archive::engine::{Coded, Groundwork, Offer, Purpose, SequenceWriter, Sequences};
use crate::archive::read::Segments;
use crate::archive::write::{Draft, Progress, headers};
use crate::archive::{Error, Options, Result};
use crate::budget::Share;
use crate::codec::Codec;
use crate::engine::variants::{self, Tuning};
use crate::record::{Body, Packed};

/// The memory that a history takes for each of its records and changes, with its index.
const MEMORY_PER_CHANGE: u64 = 256;

/// To decode faster, ids may grow by the sequences' bytes over this. That allows more than in
/// a forest, since here the ids would take most of a lookup's time.
const SPARE_SHARE: u64 = 4;

/// The most histories that are open at once, and the most species that are tried for a new one in
/// each batch.
const MOST_TRACKS: u64 = 8;
const MOST_TRIES: usize = 4;

/// The genomes of one species.
struct Track {
    species: Species,
    encoder: variants::Encoder,
    /// The number of the last segment of the encoder's history.
    last: usize,
}

pub struct VariantWriter {
    options: Options,
    tuning: Tuning,
    tracks: Vec<Track>,
    stored: Arc<Segments>,
    /// The stored segments that end a history, each with its reference once that has been read.
    ends: Vec<(usize, Option<(Packed, Species)>)>,
}

fn bodies_of<'a>(records: &'a Draft, some: &[usize]) -> Vec<&'a Body> {
    some.iter().map(|&record| &records.bodies[record]).collect()
}

impl VariantWriter {
    pub fn new(
        &Groundwork {
            stored, options, ..
        }: &Groundwork,
    ) -> Self {
        let mut tuning = Tuning::of(options.level);
        let most = (options.budget().of(Share::History) / MEMORY_PER_CHANGE) as usize;
        tuning.history_size = tuning.history_size.min(most);
        let ends = stored.history_ends(super::ENGINE.kind).into_iter();
        Self {
            options: options.clone(),
            tuning,
            tracks: Vec::new(),
            stored: stored.clone(),
            ends: ends.map(|end| (end, None)).collect(),
        }
    }
}

impl SequenceWriter for VariantWriter {
    fn segment_text(&self) -> u64 {
        self.tuning.segment_text
    }

    fn claim(&mut self, records: &Draft, offer: Offer) -> Result<Vec<Option<usize>>> {
        let mut claims = vec![None; records.facts.len()];
        if !self.options.allows_models() {
            return Ok(claims);
        }
        let (mut left, mut is_busy) = (claim::candidates(records), Vec::new());
        for (number, track) in self.tracks.iter().enumerate() {
            let members = track.species.members(records, &left);
            let bodies = bodies_of(records, &members);
            // A track with an open draft has passed this test already.
            let is_open = offer.claimed.contains_key(&number);
            let fits = !members.is_empty() && (is_open || track.encoder.seems_to_suit(&bodies));
            members
                .iter()
                .filter(|_| fits)
                .for_each(|&record| claims[record] = Some(number));
            left.retain(|&record| claims[record].is_none());
            is_busy.push(is_open || fits);
        }
        is_busy.resize(self.most_tracks(), false);
        for _ in 0..MOST_TRIES {
            // A place that has never been used, or else that of an idle track.
            let unused = Some(self.tracks.len()).filter(|&number| number < is_busy.len());
            let Some(number) = unused.or_else(|| is_busy.iter().position(|is_busy| !is_busy))
            else {
                break;
            };
            let Some((members, track)) = self.next_species(records, &left)? else {
                break;
            };
            if let Some(track) = track {
                members
                    .iter()
                    .for_each(|&record| claims[record] = Some(number));
                self.tracks
                    .splice(number..self.tracks.len().min(number + 1), [track]);
                is_busy[number] = true;
            }
            left.retain(|record| members.binary_search(record).is_err());
        }
        Ok(claims)
    }

    fn footprint(&self) -> u64 {
        (self.tracks.len() * self.tuning.history_size) as u64 * MEMORY_PER_CHANGE
    }

    fn forget(&mut self) {
        for track in &mut self.tracks {
            track.encoder = variants::Encoder::new(self.tuning, None);
        }
    }

    fn encode(
        &mut self,
        track: usize,
        draft: &mut Draft,
        progress: &Progress,
    ) -> Result<Option<Coded>> {
        let Track { encoder, last, .. } = &mut self.tracks[track];
        let Some(called) = encoder.call(&Vec::from_iter(&draft.bodies)) else {
            return Ok(None);
        };
        let (coded, headers) = rayon::join(
            || encoder.encode(called, &|| progress.go_on().is_err()),
            || headers::encode(draft, None, &self.options),
        );
        progress.go_on()?;
        let coded = coded.map_err(Error::refused)?;
        let previous = coded.continues.then(|| draft.source(*last));
        *last = draft.number;
        let (payloads, mut end) = (&mut draft.payloads, 0);
        let traits = coded.traits.iter().map(|(count, payload)| {
            end += count;
            TraitBlock {
                blob: payloads.put(self.tuning.masks, payload),
                records: end - count..end,
            }
        });
        let entry = VariantsEntry {
            previous,
            traits: traits.collect(),
            tree: payloads.put(Codec::Model, &coded.tree),
        };
        let (mut headers, bytes) = (
            headers?,
            entry.blobs().iter().map(|blob| blob.len).sum::<u64>(),
        );
        headers::hasten_ids(&mut headers, bytes / SPARE_SHARE);
        let groups = headers.into_iter().map(|group| group.put(payloads));
        Ok(Some((groups.collect(), Arc::new(entry))))
    }
}

impl VariantWriter {
    fn most_tracks(&self) -> usize {
        let each = self.tuning.history_size as u64 * MEMORY_PER_CHANGE;
        (self.options.budget().of(Share::History) / each).clamp(1, MOST_TRACKS) as usize
    }

    /// The members of one more species among the records that are `left`, with a track for them if
    /// they are close enough. A stored history is taken up if one suits them, the latest first.
    fn next_species(
        &mut self,
        records: &Draft,
        left: &[usize],
    ) -> Result<Option<(Vec<usize>, Option<Track>)>> {
        if !(left.iter()).any(|&record| 2 * records.bodies[record].len() >= SHORTEST_REFERENCE) {
            return Ok(None);
        }
        let mut histories = Histories::new(&self.stored, &Arc::default(), Purpose::Anything);
        for number in (0..self.ends.len()).rev() {
            let (end, read) = &mut self.ends[number];
            let (reference, species) = match read {
                Some(read) => read,
                None => {
                    let reference = histories.reference(*end)?;
                    read.insert((reference.clone(), Species::of(&reference)))
                }
            };
            let genomes = species.genomes(records, left);
            if variants::seems_to_fit(reference, &bodies_of(records, &genomes)) {
                let members = species.members(records, left);
                let track = Track {
                    species: Species::of(reference),
                    encoder: variants::Encoder::new(
                        self.tuning,
                        Some(histories.take_history(*end)?),
                    ),
                    last: self.ends.remove(number).0,
                };
                return Ok(Some((members, Some(track))));
            }
        }
        let Some(typical) = claim::typical(records, left, SHORTEST_REFERENCE, LEAST_SYMBOLS / 4)
        else {
            return Ok(None);
        };
        let track = Track {
            species: Species::of(&typical.symbols),
            encoder: variants::Encoder::new(self.tuning, None),
            last: 0,
        };
        let genomes = track.species.genomes(records, left);
        Ok(Some(
            match track.encoder.seems_to_suit(&bodies_of(records, &genomes)) {
                true => (track.species.members(records, left), Some(track)),
                false => (genomes, None),
            },
        ))
    }
}
