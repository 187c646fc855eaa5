//! Codes a segment's headers. Ids stay in input order, for lookup; descriptions go in whichever
//! order a trial shows to predict them best.

use std::io;
use std::ops::Range;

use rayon::prelude::*;

use super::Sink;
use super::draft::Draft;
use super::reference::Reference;
use crate::archive::format::{Arrangement, Chunks, Group, Order};
use crate::archive::kin::{self, Above, Place, Relatives};
use crate::archive::read::RecordId;
use crate::archive::{Level, Options, Result};
use crate::codec::{self, Codec, Hints, Packing, Primer};
use crate::record::Lines;

/// A trial codes this many runs of lines from across a group, each with about this much text.
const TRIAL_RUNS: usize = 3;
const TRIAL_BYTES: usize = 100_000;

pub struct Kinship<'a> {
    /// For each record.
    pub places: &'a [Place],
    /// For each node of each block.
    pub above: Vec<Vec<Above>>,
    pub reference: &'a Reference<'a>,
}

pub struct CodedGroup {
    records: Range<u32>,
    codec: Codec,
    arrangement: Arrangement,
    payloads: [Vec<Vec<u8>>; 2],
}

impl CodedGroup {
    pub fn write(self, sink: &mut Sink) -> Result<Group> {
        let [ids, descriptions] = self.payloads.map(|payloads| {
            payloads
                .iter()
                .map(|payload| sink.put(self.codec, payload))
                .collect::<Result<_>>()
        });
        Ok(Group {
            records: self.records,
            arrangement: self.arrangement,
            ids: ids?,
            descriptions: descriptions?,
        })
    }
}

pub fn encode(
    draft: &Draft,
    groups: &[Range<u32>],
    kinship: &Kinship,
    options: &Options,
) -> io::Result<Vec<CodedGroup>> {
    let packing = options.header_packing(draft.ids.text_len() + draft.descriptions.text_len());
    let coder = GroupCoder {
        draft,
        kinship,
        options,
        packing,
    };
    groups
        .par_iter()
        .map(|records| coder.encode(records.clone()))
        .collect()
}

struct GroupCoder<'a> {
    draft: &'a Draft,
    kinship: &'a Kinship<'a>,
    options: &'a Options,
    packing: Packing,
}

fn text_len(lines: &Lines, records: Range<u32>) -> usize {
    records.map(|record| lines.get(record as usize).len()).sum()
}

impl GroupCoder<'_> {
    fn encode(&self, records: Range<u32>) -> io::Result<CodedGroup> {
        let (packing, draft) = (self.packing, self.draft);
        let scale = if self.options.level == Level::Best && !self.options.unordered {
            4
        } else {
            1
        } * (self.options.memory_cap() >> 26).min(4) as usize;
        let lines = if self.options.unordered {
            6 << 10
        } else {
            1 << 14
        };
        let in_chunks =
            |text_len: usize, encode: &(dyn Fn(Range<usize>) -> io::Result<Vec<u8>> + Sync)| {
                let count = (records.len().div_ceil(scale * lines))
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
        let ids = in_chunks(text_len(&draft.ids, records.clone()), &|lines| {
            let ids: Vec<&[u8]> = lines
                .map(|line| draft.ids.get(records.start as usize + line))
                .collect();
            codec::encode_lines(packing, &ids, &[], |_| Hints::default())
        })?;
        let text_len = text_len(&draft.descriptions, records.clone());
        if text_len == 0 {
            let arrangement = Arrangement {
                order: Order::Input,
                with_relatives: false,
            };
            return Ok(CodedGroup {
                records,
                codec: packing.codec,
                arrangement,
                payloads: [ids, Vec::new()],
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
        let orders: &[Order] = if self.options.unordered {
            &[Order::Input, Order::Id]
        } else {
            &[Order::Input, Order::Id, Order::Tree]
        };
        let run = (records.len() * TRIAL_BYTES / text_len).max(64);
        let try_order = |&order: &Order| {
            let with_relatives =
                codec.is_modelled() && !(self.options.unordered && order == Order::Id);
            let arrangement = Arrangement {
                order,
                with_relatives,
            };
            let arranged = kin::arrange(
                records.clone(),
                order,
                |record| self.draft.ids.get(record as usize),
                |record| self.kinship.places[record as usize],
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
        let Kinship {
            places,
            above,
            reference,
        } = self.kinship;
        let relatives = match arrangement.with_relatives {
            true => kin::relatives(
                &Vec::from_iter(records.iter().map(|&record| places[record as usize])),
                |place| above[place.block as usize][place.index as usize],
            ),
            false => Relatives::default(),
        };
        let taught = relatives.primers.iter().map(|primer| {
            reference.header(RecordId {
                segment: self.draft.sources[primer.source as usize - 1],
                record: primer.record,
            })
        });
        let primers: Vec<Primer> = taught
            .map(|header| [header.id, header.description])
            .collect();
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
