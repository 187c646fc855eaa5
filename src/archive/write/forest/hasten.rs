//! Makes a large forest quicker to open. A block through zstd is about a fifth larger than a modelled
//! one, and decodes in a third of the time. So the blocks that gain least from the model do without it.

use std::io;

use rayon::prelude::*;

use crate::archive::{Level, Options};
use crate::codec::{Codec, Packing};

/// From so many bytes of nodes on, the model takes long enough to be noticed.
const MANY_NODE_BYTES: usize = 4 << 20;
/// The nodes may grow by one part in so many.
const SPARE_SHARE: usize = 21;
const QUICKER: Packing = Packing {
    codec: Codec::Zstd,
    effort: 7,
};

/// A block's codec and payload.
pub type Coded = (Codec, Vec<u8>);

/// Replaces some of the `blocks` with what `encode` makes of them, given their numbers. Returns the
/// packing that it used, if the forest is one to hasten.
pub fn hasten(
    blocks: &mut [Coded],
    options: &Options,
    encode: impl Fn(usize, Packing) -> io::Result<Vec<u8>> + Sync,
) -> io::Result<Option<Packing>> {
    let total: usize = blocks.iter().map(|(_, payload)| payload.len()).sum();
    let is_free = options.level == Level::Default && options.codec.is_none() && !options.unordered;
    if !is_free || total < MANY_NODE_BYTES {
        return Ok(None);
    }
    let numbers = (0..blocks.len()).into_par_iter().with_max_len(1);
    let mut trials: Vec<(usize, Vec<u8>)> = numbers
        .map(|number| Ok((number, encode(number, QUICKER)?)))
        .collect::<io::Result<_>>()?;
    trials.sort_by_key(|(number, payload)| {
        ((payload.len() as u64) << 16) / blocks[*number].1.len().max(1) as u64
    });
    let mut spare = total / SPARE_SHARE;
    for (number, payload) in trials {
        let added = payload.len().saturating_sub(blocks[number].1.len());
        if let Some(left) = spare.checked_sub(added) {
            (spare, blocks[number]) = (left, (QUICKER.codec, payload));
        }
    }
    Ok(Some(QUICKER))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Which of eight blocks of `len` bytes are replaced, if the later ones grow least.
    fn replaced(len: usize, options: &Options) -> Vec<usize> {
        let mut blocks = vec![(Codec::Quick, vec![0; len]); 8];
        hasten(&mut blocks, options, |number, _| {
            Ok(vec![0; len + len * (22 - number) / 100])
        })
        .unwrap();
        Vec::from_iter((0..8).filter(|&number| blocks[number].0 == Codec::Zstd))
    }

    #[test]
    fn only_a_large_default_forest_gives_up_its_least_gains() {
        let (default, codec) = (Options::default(), Some(Codec::Model));
        assert_eq!(replaced(1 << 19, &default), [6, 7]);
        assert!(replaced(1 << 18, &default).is_empty());
        assert!(replaced(1 << 19, &Options { codec, ..default }).is_empty());
    }
}
