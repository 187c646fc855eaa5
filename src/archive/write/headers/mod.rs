//! Codes a segment's headers. Ids stay in input order, for lookup; descriptions go in whichever
//! order a trial shows to predict them best.

mod orders;

use std::io;
use std::ops::Range;

use foldhash::HashSet;
use rayon::prelude::*;
use twox_hash::XxHash3_64;

use super::draft::Draft;
use crate::archive::format::{Arrangement, Chunks, Group, Payloads};
use crate::archive::read::RecordId;
use crate::archive::relatives::{self, Above, Place, Relatives};
use crate::archive::{Level, Options};
use crate::budget::Share;
use crate::codec::{self, Codec, Hints, Packing, Primer};
use crate::fasta::Header;
use crate::record::Lines;

/// The text of a block, lines that repeat aside. It takes some hundredths of a second to decode.
const BLOCK_BYTES: usize = 5 << 18;
/// The text of a block of ids that is quick to look up in.
const QUICK_BLOCK_BYTES: usize = 256 << 10;
/// The bytes of headers up to which members share a group, and so each other's lines.
const GROUP_BYTES: usize = 16 << 20;
/// The lines in a block of an unordered archive, which is decoded a few blocks at a time.
const UNORDERED_LINES: usize = 24 << 10;

/// What a forest knows of its records' relatives.
pub struct Pedigree<'a> {
    /// For each record.
    pub places: &'a [Place],
    /// For each node of each block.
    pub above: Vec<Vec<Above>>,
    /// The header of a stored record that is the parent of a node.
    pub stored: &'a (dyn Fn(RecordId) -> Header<'a> + Sync),
}

/// The codec and the payload of each block.
type Blocks = Vec<(Codec, Vec<u8>)>;

fn bytes_in(blocks: &Blocks) -> usize {
    blocks.iter().map(|(_, payload)| payload.len()).sum()
}

pub struct CodedGroup {
    records: Range<u32>,
    arrangement: Arrangement,
    ids: Blocks,
    descriptions: Blocks,
    /// The ids in smaller blocks, if there are enough of them to slow a lookup.
    quick_ids: Option<Blocks>,
}

/// Takes the smaller blocks of ids, if that adds at most `spare` bytes. A lookup decodes each block
/// whose filter passes its id.
pub fn hasten_ids(groups: &mut [CodedGroup], spare: u64) {
    let added = |group: &CodedGroup| {
        Some(bytes_in(group.quick_ids.as_ref()?).saturating_sub(bytes_in(&group.ids)))
    };
    if groups.iter().filter_map(added).sum::<usize>() as u64 <= spare {
        for group in groups {
            if let Some(quick) = group.quick_ids.take() {
                group.ids = quick;
            }
        }
    }
}

impl CodedGroup {
    pub fn put(self, payloads: &mut Payloads) -> Group {
        let [ids, descriptions] = [self.ids, self.descriptions].map(|blocks| {
            let blobs = blocks
                .iter()
                .map(|(codec, payload)| payloads.put(*codec, payload));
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

/// Codes the draft's headers, in groups. A segment that is not a forest has no `pedigree`.
pub fn encode(
    draft: &Draft,
    pedigree: Option<&Pedigree>,
    options: &Options,
) -> io::Result<Vec<CodedGroup>> {
    let packings = options.header_packings(draft.ids.text_len() + draft.descriptions.text_len());
    let coder = GroupCoder {
        draft,
        pedigree,
        options,
        packings,
    };
    // A reader holds a group's ids, and perhaps all its descriptions.
    let most = GROUP_BYTES.min(options.budget().of(Share::Models) as usize);
    let (mut groups, mut size) = (Vec::<Range<u32>>::new(), 0);
    for next in draft.groups() {
        let added =
            text_len(&draft.ids, next.clone()) + text_len(&draft.descriptions, next.clone());
        match groups.last_mut().filter(|_| size + added <= most) {
            Some(group) => (group.end, size) = (next.end, size + added),
            None => {
                groups.push(next);
                size = added;
            }
        }
    }
    groups
        .into_par_iter()
        .map(|records| coder.encode(records))
        .collect()
}

struct GroupCoder<'a, 'p> {
    draft: &'a Draft,
    pedigree: Option<&'a Pedigree<'p>>,
    options: &'a Options,
    packings: Vec<Packing>,
}

fn text_len(lines: &Lines, records: Range<u32>) -> usize {
    records.map(|record| lines.get(record as usize).len()).sum()
}

/// About the bytes in those of the `records`' lines that have not occurred before.
fn unrepeated_len(lines: &Lines, records: Range<u32>) -> usize {
    // Lines are sampled by content, so that a line's repeats are sampled with it.
    const SAMPLING: u64 = 16;
    let mut seen = HashSet::default();
    let lines = records.map(|record| lines.get(record as usize));
    let sampled = lines.map(|line| (XxHash3_64::oneshot(line), line.len()));
    let new = sampled.filter(|&(hash, _)| hash % SAMPLING == 0 && seen.insert(hash));
    SAMPLING as usize * new.map(|(_, len)| len).sum::<usize>()
}

/// The `packing`, or zstd for a block whose `texts` are beyond the field codec's limits.
fn within_limits<'a>(packing: Packing, texts: impl Iterator<Item = &'a [u8]>) -> Packing {
    match packing.codec {
        Codec::Fields if !codec::fit_fields(texts.map(<[u8]>::len)) => Packing {
            codec: Codec::Zstd,
            ..packing
        },
        _ => packing,
    }
}

impl GroupCoder<'_, '_> {
    fn encode(&self, records: Range<u32>) -> io::Result<CodedGroup> {
        let ids = |packing: Packing| {
            let count = self.block_count(packing, &self.draft.ids, records.clone());
            let quick = text_len(&self.draft.ids, records.clone()) / QUICK_BLOCK_BYTES;
            let is_worth = self.options.level == Level::Default
                && packing.codec == Codec::Fields
                && quick > 2 * count;
            let code = |count: usize| self.ids(packing, records.clone(), count.min(records.len()));
            let (usual, quick) = rayon::join(|| code(count), || is_worth.then(|| code(quick)));
            Ok((quick.transpose()?, usual?))
        };
        let descriptions = |packing: Packing| {
            let text_len = text_len(&self.draft.descriptions, records.clone());
            if text_len == 0 {
                return Ok((Arrangement::PLAIN, Vec::new()));
            }
            let (arrangement, arranged) = self.choose(packing, records.clone(), text_len)?;
            let count = self.block_count(packing, &self.draft.descriptions, records.clone());
            let coded = in_blocks(records.len(), count, |lines| {
                self.descriptions(packing, arrangement, &arranged[lines])
            });
            Ok((arrangement, coded?))
        };
        let (ids, descriptions) =
            rayon::join(|| self.smallest(ids), || self.smallest(descriptions));
        let ((quick_ids, ids), (arrangement, descriptions)) = (ids?, descriptions?);
        Ok(CodedGroup {
            records,
            arrangement,
            ids,
            descriptions,
            quick_ids,
        })
    }

    fn ids(&self, packing: Packing, records: Range<u32>, count: usize) -> io::Result<Blocks> {
        in_blocks(records.len(), count, |lines| {
            let id = |line| self.draft.ids.get(records.start as usize + line);
            let ids = Vec::from_iter(lines.map(id));
            let packing = within_limits(packing, ids.iter().copied());
            Ok((packing.codec, codec::encode_ids(packing, &ids)?))
        })
    }

    /// The smallest of what the packings give, and the first of equals.
    fn smallest<T: Send>(
        &self,
        code: impl Fn(Packing) -> io::Result<(T, Blocks)> + Sync,
    ) -> io::Result<(T, Blocks)> {
        let all: Vec<_> =
            (self.packings.par_iter().map(|&packing| code(packing))).collect::<io::Result<_>>()?;
        let smallest = all.into_iter().min_by_key(|(_, blocks)| bytes_in(blocks));
        Ok(smallest.expect("there is a packing"))
    }

    fn block_count(&self, packing: Packing, lines: &Lines, records: Range<u32>) -> usize {
        let Options {
            level, unordered, ..
        } = *self.options;
        // What a block's coder holds is a few times its text.
        let most = (self.options.budget().of(Share::Models) as usize).min(16 * BLOCK_BYTES);
        let text_len = text_len(lines, records.clone());
        let mut count = text_len.div_ceil(most);
        if (level != Level::Best || unordered) && text_len > BLOCK_BYTES {
            let novel = match packing.codec {
                Codec::Fields => unrepeated_len(lines, records.clone()).min(text_len),
                _ => text_len,
            };
            count = count.max(novel.div_ceil(BLOCK_BYTES));
        }
        if unordered {
            count = count.max(records.len().div_ceil(UNORDERED_LINES.min(most >> 8)));
        }
        // An even number keeps a pair of threads equally busy.
        match count {
            ..=1 => 1,
            _ => count.next_multiple_of(2).min(records.len()),
        }
    }

    fn descriptions(
        &self,
        packing: Packing,
        arrangement: Arrangement,
        records: &[u32],
    ) -> io::Result<(Codec, Vec<u8>)> {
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
        let known = (0..lines.len())
            .map(|line| hints(line).id)
            .chain(primers.iter().map(|[_, line]| *line));
        let packing = within_limits(packing, lines.iter().copied().chain(known));
        Ok((
            packing.codec,
            codec::encode_lines(packing, &lines, &primers, hints)?,
        ))
    }
}

/// Divides `len` lines into `count` blocks, and codes them in parallel.
fn in_blocks(
    len: usize,
    count: usize,
    code: impl Fn(Range<usize>) -> io::Result<(Codec, Vec<u8>)> + Sync,
) -> io::Result<Blocks> {
    let (chunks, numbers) = (Chunks::new(len, count), (0..count).into_par_iter());
    numbers
        .with_max_len(1)
        .map(|chunk| code(chunks.range(chunk)))
        .collect()
}
