//! Codes a segment's headers. Ids stay in input order, for lookup; descriptions go in whichever
//! order a trial shows to predict them best.

use std::io;
use std::ops::Range;

use rayon::prelude::*;

use super::draft::Draft;
use crate::archive::format::{Arrangement, Chunks, Group, Order, Payloads};
use crate::archive::read::RecordId;
use crate::archive::relatives::{self, Above, Place, Relatives};
use crate::archive::{Level, Options};
use crate::codec::{self, Codec, Hints, Packing, Primer};
use crate::fasta::Header;
use crate::record::Lines;

/// A trial codes this many runs of lines from across a group, each with about this much text.
const TRIAL_RUNS: usize = 3;
const TRIAL_BYTES: usize = 100_000;
/// From so many bytes of ids on, the model takes long enough to be noticed in a lookup.
const MANY_ID_BYTES: usize = 32 << 10;
/// From so many bytes on, one modelled chunk would keep the other threads waiting for longer than
/// the sequences of a small archive take. Two cost about 4% more.
const MANY_MODELLED_BYTES: usize = 1 << 20;

/// What a forest knows of its records' relatives.
pub struct Pedigree<'a> {
    /// For each record.
    pub places: &'a [Place],
    /// For each node of each block.
    pub above: Vec<Vec<Above>>,
    /// The header of a stored record that is the parent of a node.
    pub stored: &'a (dyn Fn(RecordId) -> Header<'a> + Sync),
}

pub struct CodedGroup {
    records: Range<u32>,
    codec: Codec,
    arrangement: Arrangement,
    payloads: [Vec<Vec<u8>>; 2],
    /// The ids through zstd, if they are modelled and there are enough of them to slow a lookup.
    quick_ids: Option<Vec<Vec<u8>>>,
    takes_quick_ids: bool,
}

/// Takes zstd for the ids, if that adds at most `spare` bytes. Every lookup by id decodes all the
/// ids, and zstd does so ten times as quickly as the model.
pub fn hasten_ids(groups: &mut [CodedGroup], spare: u64) {
    let size = |blocks: &[Vec<u8>]| blocks.iter().map(|block| block.len() as i64).sum::<i64>();
    let added =
        |group: &CodedGroup| Some(size(group.quick_ids.as_ref()?) - size(&group.payloads[0]));
    let fits = groups.iter().filter_map(added).sum::<i64>() <= spare as i64;
    groups
        .iter_mut()
        .for_each(|group| group.takes_quick_ids = fits);
}

impl CodedGroup {
    pub fn put(self, payloads: &mut Payloads) -> Group {
        let [ids, descriptions] = self.payloads;
        let ids = match self.quick_ids.filter(|_| self.takes_quick_ids) {
            Some(quick) => (Codec::Zstd, quick),
            None => (self.codec, ids),
        };
        let [ids, descriptions] = [ids, (self.codec, descriptions)].map(|(codec, blocks)| {
            let blobs = blocks.iter().map(|block| payloads.put(codec, block));
            blobs.collect()
        });
        Group {
            records: self.records,
            arrangement: self.arrangement,
            ids,
            descriptions,
        }
    }
}

/// Codes each of the draft's groups. A segment that is not a forest has no `pedigree`.
pub fn encode(
    draft: &Draft,
    pedigree: Option<&Pedigree>,
    options: &Options,
) -> io::Result<Vec<CodedGroup>> {
    let total = draft.ids.text_len() + draft.descriptions.text_len();
    let packing = options.header_packing(total, draft.frame == 0 && draft.is_last);
    let coder = GroupCoder {
        draft,
        pedigree,
        options,
        packing,
    };
    draft
        .groups()
        .par_iter()
        .map(|records| coder.encode(records.clone()))
        .collect()
}

struct GroupCoder<'a, 'p> {
    draft: &'a Draft,
    pedigree: Option<&'a Pedigree<'p>>,
    options: &'a Options,
    packing: Packing,
}

fn text_len(lines: &Lines, records: Range<u32>) -> usize {
    records.map(|record| lines.get(record as usize).len()).sum()
}

impl GroupCoder<'_, '_> {
    fn encode(&self, records: Range<u32>) -> io::Result<CodedGroup> {
        let (packing, draft) = (self.packing, self.draft);
        let scale = if self.options.level == Level::Best && !self.options.unordered {
            4
        } else {
            1
        } * (self.options.budget().cap() >> 26).min(4) as usize;
        let lines = if self.options.unordered {
            6 << 10
        } else {
            1 << 14
        };
        let is_slow = self.options.level == Level::Default && packing.codec.is_modelled();
        let in_chunks =
            |text_len: usize, encode: &(dyn Fn(Range<usize>) -> io::Result<Vec<u8>> + Sync)| {
                let count = (records.len().div_ceil(scale * lines))
                    .max(1 + usize::from(is_slow && text_len >= MANY_MODELLED_BYTES))
                    .max(text_len.div_ceil(scale * (5 << 18)))
                    .min(records.len());
                // An even number keeps a pair of threads equally busy.
                let count = if count > 1 {
                    count.next_multiple_of(2).min(records.len())
                } else {
                    count
                };
                let chunks = Chunks::new(records.len(), count);
                (0..count)
                    .into_par_iter()
                    .with_max_len(1)
                    .map(|chunk| encode(chunks.range(chunk)))
                    .collect::<io::Result<Vec<_>>>()
            };
        let id_bytes = text_len(&draft.ids, records.clone());
        let encode_ids = |packing: Packing| {
            in_chunks(id_bytes, &|lines| {
                let ids: Vec<&[u8]> = lines
                    .map(|line| draft.ids.get(records.start as usize + line))
                    .collect();
                codec::encode_lines(packing, &ids, &[], |_| Hints::default())
            })
        };
        let ids = encode_ids(packing)?;
        let codec = Codec::Zstd;
        let quick_ids = (is_slow && id_bytes >= MANY_ID_BYTES)
            .then(|| encode_ids(Packing { codec, ..packing }))
            .transpose()?;
        let text_len = text_len(&draft.descriptions, records.clone());
        if text_len == 0 {
            return Ok(CodedGroup {
                records,
                codec: packing.codec,
                arrangement: Arrangement::PLAIN,
                payloads: [ids, Vec::new()],
                quick_ids,
                takes_quick_ids: false,
            });
        }
        let (arrangement, arranged) = self.choose(records.clone(), text_len)?;
        let descriptions = in_chunks(text_len, &|lines| {
            self.descriptions(packing, arrangement, &arranged[lines])
        })?;
        Ok(CodedGroup {
            records,
            codec: packing.codec,
            arrangement,
            payloads: [ids, descriptions],
            quick_ids,
            takes_quick_ids: false,
        })
    }

    fn choose(&self, records: Range<u32>, text_len: usize) -> io::Result<(Arrangement, Vec<u32>)> {
        let codec = self.packing.codec;
        let cheap = Packing {
            codec: if codec.is_modelled() {
                Codec::Model
            } else {
                Codec::Zstd
            },
            effort: 3,
        };
        // An unordered archive is decoded a few blocks at a time, which relatives far apart would prevent.
        let orders: &[Order] = if self.options.unordered || self.pedigree.is_none() {
            &[Order::Input, Order::Id]
        } else {
            &[Order::Input, Order::Id, Order::Tree]
        };
        let run = (records.len() * TRIAL_BYTES / text_len).max(64);
        let try_order = |&order: &Order| {
            let with_relatives = self.pedigree.is_some()
                && codec.is_modelled()
                && !(self.options.unordered && order == Order::Id);
            let arrangement = Arrangement {
                order,
                with_relatives,
            };
            let arranged = relatives::arrange(
                records.clone(),
                order,
                |record| self.draft.ids.get(record as usize),
                |record| {
                    self.pedigree
                        .map_or_else(Place::default, |pedigree| pedigree.places[record as usize])
                },
            );
            let runs = if arranged.len() < 2 * TRIAL_RUNS * run {
                1
            } else {
                TRIAL_RUNS
            };
            let share = arranged.len() / runs;
            let mut size = 0;
            for part in arranged.chunks_exact(share).take(runs) {
                let len = if runs == 1 {
                    share.min(TRIAL_RUNS * run)
                } else {
                    run
                };
                size += self
                    .descriptions(cheap, arrangement, &part[(share - len) / 2..][..len])?
                    .len();
            }
            // Input order is the quickest to decode, so the others must do clearly better.
            Ok((
                size + if order == Order::Input { 0 } else { size / 50 },
                arrangement,
                arranged,
            ))
        };
        let trials: Vec<_> = orders
            .par_iter()
            .map(try_order)
            .collect::<io::Result<_>>()?;
        let best = trials
            .into_iter()
            .min_by_key(|(size, ..)| *size)
            .expect("there are several orders");
        Ok((best.1, best.2))
    }

    fn descriptions(
        &self,
        packing: Packing,
        arrangement: Arrangement,
        records: &[u32],
    ) -> io::Result<Vec<u8>> {
        let (mut relatives, mut primers) = (Relatives::default(), Vec::<Primer>::new());
        if let Some(pedigree) = self.pedigree.filter(|_| arrangement.with_relatives) {
            let places = records
                .iter()
                .map(|&record| pedigree.places[record as usize]);
            relatives = relatives::find(&Vec::from_iter(places), |place| {
                pedigree.above[place.block as usize][place.index as usize]
            });
            primers.extend(relatives.primers.iter().map(|primer| {
                let header = (pedigree.stored)(RecordId {
                    segment: self.draft.sources[primer.source as usize - 1],
                    record: primer.record,
                });
                [header.id, header.description]
            }));
        }
        let lines: Vec<&[u8]> = records
            .iter()
            .map(|&record| self.draft.descriptions.get(record as usize))
            .collect();
        let hints = |line: usize| Hints {
            id: self.draft.ids.get(records[line] as usize),
            relative: relatives.nearest.get(line).copied().flatten(),
        };
        codec::encode_lines(packing, &lines, &primers, hints)
    }
}
