//! A block of nodes, and the block that says where each record's node is.

use std::io;

use super::channel::{Channel, Part, Tally};
use super::model::{Modelled, RansChannel};
use super::nodes::{Earlier, Inserts, NodeCoder, NodeSlice, code_block_index, code_order};
use super::plain::{self, Plain, STREAMS};
use crate::codec::entropy::{Decoder, Encoder, RansDecoder, RansEncoder};
use crate::codec::literals::SCALES;
use crate::codec::streams;
use crate::codec::{Codec, Packing};
use crate::cpu::prefetch;
use crate::engine::forest::Node;
use crate::record::{Body, BodyView, Damage, Packed, require, varint};

/// Added to the scale in a block of a profile alignment.
const HAS_INSERTS: u8 = 0x80;

/// The most bytes that the site model's tables take for each of 2^scale k-mers.
const TABLE_BYTES: u64 = 64;

/// Sees each node as it is decoded, and may end the decoding.
type Admit<'a> = &'a dyn Fn(&Node) -> Result<(), Damage>;

#[derive(Default)]
pub struct Decoded {
    /// Numbered after the nodes of the blocks outside, and without their scripts.
    pub nodes: Vec<Node>,
    /// The index of each record's node, in input order.
    pub by_rank: Vec<u32>,
    pub tally: Tally,
}

fn pack_streams(channel: Plain<false>, packing: Packing) -> io::Result<Vec<u8>> {
    let mut out = Vec::new();
    for stream in &channel.streams {
        streams::put(&mut out, stream, packing.codec, packing.effort)?;
    }
    // Streams that are missing at the end are empty.
    out.truncate(
        out.len()
            - channel
                .streams
                .iter()
                .rev()
                .take_while(|stream| stream.is_empty())
                .count(),
    );
    Ok(out)
}

fn unpack_streams(
    mut payload: &[u8],
    codec: Codec,
    limit: u64,
) -> Result<(Plain<true>, Tally), Damage> {
    let (mut unpacked, mut sizes) = (Vec::new(), Vec::new());
    while !payload.is_empty() {
        require(unpacked.len() < STREAMS, "there are too many streams")?;
        let before = payload.len();
        unpacked.push(streams::take(&mut payload, codec, limit)?);
        sizes.push(before - payload.len());
    }
    Ok((Plain::new(unpacked), plain::tally(&sizes)))
}

type RansWriter = RansChannel<Encoder, RansEncoder>;

fn rans_writer(scale: u32) -> RansWriter {
    RansChannel::new(Encoder::default(), RansEncoder::default(), scale)
}

fn join_streams(channel: RansWriter) -> Vec<u8> {
    let mut payload = Vec::new();
    varint::put_bytes(&mut payload, &channel.coder.finish());
    payload.extend(channel.binary.coder.finish());
    payload
}

fn rans_reader(
    mut payload: &[u8],
    scale: u32,
) -> Result<RansChannel<Decoder<'_>, RansDecoder<'_>>, Damage> {
    let symbols = RansDecoder::new(varint::take_bytes(&mut payload)?);
    Ok(RansChannel::new(Decoder::new(payload), symbols, scale))
}

/// Fails if the plan passes one of the limits that a decoder checks.
fn write_nodes<C: Channel>(
    mut coder: NodeCoder<C>,
    block: NodeSlice,
    outside: &[NodeSlice],
    advance: &dyn Fn(usize),
) -> Result<C, Damage> {
    for (index, node) in block.nodes.iter().enumerate() {
        if let Some(soon) = block.nodes.get(index + 2) {
            BodyView::of(&soon.body).prefetch();
            prefetch(&soon.script.0[..]);
        }
        let inside = NodeSlice {
            nodes: &block.nodes[..index],
            ..block
        };
        coder.code(node, Earlier { outside, inside })?;
        advance(if node.record.is_some() {
            node.body.len()
        } else {
            0
        });
    }
    code_order(&mut coder.channel, block.nodes)?;
    Ok(coder.channel)
}

/// The payload for `block`. `outside` has the blocks that it refers to, in order. The site model's
/// k-mer tables keep within `table_memory`. `advance` hears of each record's symbols.
pub fn encode_nodes(
    packing: Packing,
    block: NodeSlice,
    outside: &[NodeSlice],
    table_memory: u64,
    advance: &dyn Fn(usize),
) -> io::Result<Vec<u8>> {
    let fault = |cause| io::Error::other(format!("internal error: {cause}; please report this"));
    if !packing.codec.is_modelled() {
        let coder = NodeCoder::new(Plain::new(Vec::new()), false);
        return pack_streams(
            write_nodes(coder, block, outside, advance).map_err(fault)?,
            packing,
        );
    }
    let strong = packing.codec == Codec::Strong;
    let novel = |node: &Node| {
        let literal: usize = node
            .script
            .literals(node.body.len())
            .map(|range| range.len())
            .sum();
        literal + if strong { node.body.len() / 8 } else { 0 }
    };
    let scale = (block.nodes.iter().map(novel).sum::<usize>() + 1)
        .ilog2()
        .min(if strong {
            (table_memory / TABLE_BYTES).max(1).ilog2()
        } else {
            u32::MAX
        })
        .clamp(*SCALES.start(), *SCALES.end());
    let has_inserts = Inserts::are_in(block.nodes);
    let coded = if packing.codec == Codec::Quicker {
        let coder = NodeCoder::new(rans_writer(scale), has_inserts);
        write_nodes(coder, block, outside, advance).map(join_streams)
    } else {
        let channel = Modelled::new(Encoder::default(), packing.codec, scale);
        let coder = NodeCoder::new(channel, has_inserts);
        write_nodes(coder, block, outside, advance).map(|channel| channel.coder.finish())
    };
    let first = scale as u8 + u8::from(has_inserts) * HAS_INSERTS;
    Ok([vec![first], coded.map_err(fault)?].concat())
}

fn size(body: &Body) -> u64 {
    (body.len() + body.masks.gaps.len() + 1) as u64
}

/// An ancestor that is one whole copy of its parent has nothing that others would copy, so its symbols
/// are let go once its subtree is done. `budget` bounds the symbols that are held at once.
fn read_nodes<C: Channel>(
    mut coder: NodeCoder<C>,
    count: usize,
    outside: &[NodeSlice],
    mut budget: u64,
    admit: Admit,
) -> Result<(Decoded, C), Damage> {
    let first = outside
        .last()
        .map_or(0, |slice| slice.first + slice.nodes.len() as u32);
    let (mut nodes, blank) = (Vec::with_capacity(count.min(1 << 16)), Node::default());
    // The path from the root, with whether each node on it is a mere ancestor.
    let mut path: Vec<(u32, bool)> = Vec::new();
    while nodes.len() < count {
        let node = coder.code(
            &blank,
            Earlier {
                outside,
                inside: NodeSlice {
                    first,
                    nodes: &nodes,
                },
            },
        )?;
        while let Some((id, is_mere)) = path.pop_if(|(id, _)| Some(*id) != node.parent) {
            if is_mere {
                let body = &mut nodes[(id - first) as usize].body;
                budget += size(body) - 1;
                *body = Body {
                    symbols: Packed::zeros(body.symbols.alphabet(), 0),
                    ..Body::default()
                };
            }
        }
        budget = budget
            .checked_sub(size(&node.body))
            .ok_or(Damage("the records are longer than their segment"))?;
        admit(&node)?;
        let is_mere = node.record.is_none() && coder.was_one_copy;
        path.push((first + nodes.len() as u32, is_mere));
        nodes.push(node);
    }
    let by_rank = code_order(&mut coder.channel, &nodes)?;
    require(!coder.channel.is_exhausted(), "the data ends early")?;
    Ok((
        Decoded {
            nodes,
            by_rank,
            ..Decoded::default()
        },
        coder.channel,
    ))
}

/// Decodes `count` nodes of a segment with `text_len` bytes of text.
pub fn decode_nodes(
    codec: Codec,
    payload: &[u8],
    count: usize,
    outside: &[NodeSlice],
    text_len: u64,
    admit: Admit,
) -> Result<Decoded, Damage> {
    // Each record on the path may have a few dozen ancestors of its own length around it.
    let budget = text_len.saturating_mul(64);
    if !codec.is_modelled() {
        let (channel, tally) = unpack_streams(
            payload,
            codec,
            text_len.saturating_mul(8).saturating_add(64),
        )?;
        return Ok(Decoded {
            tally,
            ..read_nodes(
                NodeCoder::new(channel, false),
                count,
                outside,
                budget,
                admit,
            )?
            .0
        });
    }
    let (&first, coded) = payload.split_first().ok_or(Damage("the data ends early"))?;
    let (scale, has_inserts) = (first % HAS_INSERTS, first >= HAS_INSERTS);
    require(
        SCALES.contains(&scale.into()),
        "the model's size is out of range",
    )?;
    let mut decoded = if codec == Codec::Quicker {
        let coder = NodeCoder::new(rans_reader(coded, scale.into())?, has_inserts);
        let (decoded, channel) = read_nodes(coder, count, outside, budget, admit)?;
        require(channel.coder.is_finished(), "there are bytes left over")?;
        let tally = channel.binary.tally;
        Decoded { tally, ..decoded }
    } else {
        let channel = Modelled::new(Decoder::new(coded), codec, scale.into());
        let coder = NodeCoder::new(channel, has_inserts);
        let (decoded, Modelled { tally, .. }) = read_nodes(coder, count, outside, budget, admit)?;
        Decoded { tally, ..decoded }
    };
    let counted: u64 = decoded.tally.iter().sum();
    decoded.tally[Part::Tree as usize] += (payload.len() as u64).saturating_sub(counted);
    Ok(decoded)
}

/// The payload that gives the block of each record.
pub fn encode_block_index(packing: Packing, block_index: &[u32]) -> io::Result<Vec<u8>> {
    if packing.codec == Codec::Quicker {
        let mut channel = rans_writer(0);
        code_block_index(&mut channel, block_index, block_index.len()).map_err(io::Error::other)?;
        return Ok(join_streams(channel));
    } else if packing.codec.is_modelled() {
        let mut channel = Modelled::new(Encoder::default(), Codec::Model, 0);
        code_block_index(&mut channel, block_index, block_index.len()).map_err(io::Error::other)?;
        return Ok(channel.coder.finish());
    }
    let (mut stream, mut out) = (Vec::new(), Vec::new());
    block_index
        .iter()
        .for_each(|&home| varint::put(&mut stream, home.into()));
    streams::put(&mut out, &stream, packing.codec, packing.effort)?;
    Ok(out)
}

/// The block of each of `count` records.
pub fn decode_block_index(
    codec: Codec,
    mut payload: &[u8],
    count: usize,
) -> Result<Vec<u32>, Damage> {
    if codec == Codec::Quicker {
        let mut channel = rans_reader(payload, 0)?;
        let block_index = code_block_index(&mut channel, &[], count)?;
        require(channel.coder.is_finished(), "there are bytes left over")?;
        return Ok(block_index);
    } else if codec.is_modelled() {
        return code_block_index(
            &mut Modelled::new(Decoder::new(payload), Codec::Model, 0),
            &[],
            count,
        );
    }
    let stream = streams::take(&mut payload, codec, 5 * count as u64)?;
    let rest = &mut &stream[..];
    (0..count).map(|_| varint::take_as(rest)).collect()
}
