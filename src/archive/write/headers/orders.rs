//! Chooses the order of a group's descriptions, by coding a sample in each.

use std::io;
use std::ops::Range;

use rayon::prelude::*;

use super::{GroupCoder, Pedigree};
use crate::archive::format::{Arrangement, Order};
use crate::archive::relatives::{self, Above, Place};
use crate::archive::{Level, Options};
use crate::codec::{Codec, Packing};

/// The runs of lines, from across a group, that make a sample.
const SAMPLE_RUNS: usize = 12;
/// The text in a sample, and in one for the field codec, whose trials should cost less than its work.
const SAMPLE_BYTES: usize = 300_000;
const FIELDS_SAMPLE_BYTES: usize = 120_000;

impl GroupCoder<'_, '_> {
    /// The arrangements that are worth a trial. The first is the quickest to decode.
    fn arrangements(&self, packing: Packing) -> Vec<Arrangement> {
        let Options {
            level, unordered, ..
        } = *self.options;
        let is_forest = self.pedigree.is_some();
        // An unordered archive is decoded a few blocks at a time, which relatives far apart would prevent.
        let arranged = |order: Order, with_relatives: bool| Arrangement {
            order,
            with_relatives: with_relatives && !(unordered && order == Order::Id),
        };
        let mut all = Vec::new();
        if matches!(packing.codec, Codec::Model | Codec::Strong) {
            all.extend([Order::Input, Order::Id].map(|order| arranged(order, is_forest)));
            all.extend((is_forest && !unordered).then(|| arranged(Order::Tree, true)));
            return all;
        }
        all.push(Arrangement::PLAIN);
        all.extend((level != Level::Fast).then(|| arranged(Order::Id, false)));
        // The field codec finds similar lines itself, but those of other segments only through the forest.
        let is_foreign = |above: &Above| matches!(above, Above::Foreign(_));
        let has_primers = |pedigree: &Pedigree| pedigree.above.iter().flatten().any(is_foreign);
        if packing.codec == Codec::Fields && self.pedigree.is_some_and(has_primers) {
            all.push(arranged(Order::Input, true));
        }
        all
    }

    /// The arrangement that does best on a sample, and the records in its order.
    pub(super) fn choose(
        &self,
        packing: Packing,
        records: Range<u32>,
        text_len: usize,
    ) -> io::Result<(Arrangement, Vec<u32>)> {
        let (codec, sample_bytes) = match packing.codec {
            Codec::Fields => (Codec::Fields, FIELDS_SAMPLE_BYTES),
            Codec::Model | Codec::Strong => (Codec::Model, SAMPLE_BYTES),
            _ => (Codec::Zstd, SAMPLE_BYTES),
        };
        let (cheap, arrangements) = (Packing { codec, effort: 3 }, self.arrangements(packing));
        if arrangements == [Arrangement::PLAIN] {
            return Ok((Arrangement::PLAIN, records.collect()));
        }
        let run = (records.len() * sample_bytes / SAMPLE_RUNS / text_len).max(32);
        let try_one = |&arrangement: &Arrangement| {
            let arranged = relatives::arrange(
                records.clone(),
                arrangement.order,
                |record| self.draft.ids.get(record as usize),
                |record| {
                    self.pedigree
                        .map_or_else(Place::default, |pedigree| pedigree.places[record as usize])
                },
            );
            let parts = arranged.chunks(arranged.len().div_ceil(SAMPLE_RUNS));
            let sample = Vec::from_iter(parts.flat_map(|part| part.iter().take(run).copied()));
            let size = self.descriptions(cheap, arrangement, &sample)?.1.len();
            // The first is the quickest to decode, so the others must do clearly better.
            let handicap = if arrangement == arrangements[0] {
                0
            } else {
                size / 50
            };
            Ok((size + handicap, arrangement, arranged))
        };
        let trials: Vec<_> = arrangements
            .par_iter()
            .map(try_one)
            .collect::<io::Result<_>>()?;
        let best = trials
            .into_iter()
            .min_by_key(|(size, ..)| *size)
            .expect("there are several arrangements");
        Ok((best.1, best.2))
    }
}
