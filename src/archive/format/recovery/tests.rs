use std::io::{Cursor, Write};
use std::ops::Range;

use rand::RngExt;
use reed_solomon_simd::engine::{DefaultEngine, Naive};
use twox_hash::XxHash3_64;

use super::code::parity_with;
use super::layout::Shape;
use super::{Extent, Protected, Recovery};
use crate::archive::format::Store;
use crate::testing;

const SECTOR: usize = 4096;

/// Bytes that no release of any crate can change.
fn noise(len: usize) -> Vec<u8> {
    let words = (0u64..).map(|word| XxHash3_64::oneshot(&word.to_le_bytes()));
    words.flat_map(u64::to_le_bytes).take(len).collect()
}

fn protect(data: &[u8], recovery: Recovery) -> Vec<u8> {
    let mut all = Vec::new();
    let mut protected = Protected::new(&mut all, recovery, 3 << 20);
    (data.chunks(700_001)).for_each(|bytes| protected.write_all(bytes).unwrap());
    protected.finish().unwrap();
    all
}

/// Whether `data` comes back from the damaged `file`.
fn is_mended(file: Vec<u8>, data: &[u8]) -> bool {
    let (store, len) = (
        Store::of("x".into(), Cursor::new(file)).unwrap(),
        data.len() as u64,
    );
    let check = || match store.read(0, len)? == data {
        true => Ok(()),
        false => Err(store.damaged("differs")),
    };
    store.mending(|| Ok(0..len), check).is_ok()
}

fn without(file: &[u8], run: Range<usize>) -> Vec<u8> {
    let mut file = file.to_vec();
    file[run].fill(0);
    file
}

#[test]
fn the_standard_costs_a_hundredth_at_most_and_covers_a_sector_from_a_megabyte_on() {
    let lengths = (1..3_000_000)
        .step_by(61)
        .chain((3_000_000..40_000_000).step_by(9973));
    for len in lengths {
        let (start, recovery) = (0, Recovery::Standard);
        let extent = Extent {
            start,
            len,
            recovery,
        };
        assert!(extent.end() - len <= len / 100 + 199, "{len}");
        let shape = extent.stripe(0).shape;
        let touched = (SECTOR - 1).div_ceil(shape.shard_len) + 1;
        assert!(
            extent.end() < 1_000_000 || shape.parity_shards >= touched,
            "{len}"
        );
    }
}

#[test]
fn any_flipped_bit_is_mended() {
    for len in [1, 64, 65, 3000] {
        let data = noise(len);
        let good = protect(&data, Recovery::Standard);
        for at in (0..good.len()).rev().step_by(len / 10 + 1) {
            let mut bad = good.clone();
            bad[at] ^= 1 << (at % 8);
            assert!(is_mended(bad, &data), "{at} of {len}");
        }
    }
}

#[test]
fn a_lost_sector_is_mended_at_every_joint_but_a_quarter_is_not() {
    for len in [991_000, (8 << 20) + 5] {
        let data = noise(len);
        let good = protect(&data, Recovery::Standard);
        let extent = Extent {
            start: 0,
            len: len as u64,
            recovery: Recovery::Standard,
        };
        assert_eq!(good.len() as u64, extent.end());
        for at in [0, len / 2 - 100, len - 2100] {
            assert!(
                is_mended(without(&good, at..at + SECTOR), &data),
                "{at} of {len}"
            );
        }
        assert!(!is_mended(without(&good, 0..len / 4), &data));
    }
}

#[test]
fn the_share_that_was_asked_for_may_be_lost_anywhere() {
    let mut rng = testing::rng(1);
    for (len, percent) in [(100, 50), (5000, 1), (5000, 50), (70_000, 10)] {
        let data = noise(len);
        let good = protect(&data, Recovery::of_percent(percent as f64).unwrap());
        let run = good.len() * percent / 100;
        for at in [0, len - 1, rng.random_range(0..len)] {
            let at = at.min(good.len() - run);
            assert!(
                is_mended(without(&good, at..at + run), &data),
                "{at} of {len}"
            );
        }
    }
}

#[test]
fn percentages_are_rounded_up_and_bounded() {
    let shares = [0.0, 0.001, 0.07, 50.0, 50.01, -1.0, f64::NAN].map(Recovery::of_percent);
    let share = |share| Some(Recovery::Share(share));
    let expected = [
        Some(Recovery::None),
        share(1),
        share(7),
        share(5000),
        None,
        None,
        None,
    ];
    assert_eq!(shares, expected);
}

#[test]
fn both_engines_give_the_same_parity() {
    let (data, shape) = (noise(30_720), Shape::new(30_720, Recovery::Share(1000)));
    let mut read = |shard: usize, column: usize, into: &mut [u8]| {
        into.copy_from_slice(&data[shard * shape.shard_len + column..][..into.len()]);
        Ok(())
    };
    let plain = parity_with(Naive::new, 64, &shape, &mut read).unwrap();
    assert!(plain == parity_with(DefaultEngine::new, 2048, &shape, &mut read).unwrap());
}

/// Users' archives depend on these bytes. Never change the hashes.
#[test]
fn recovery_data_is_what_format_3_says() {
    let cases = [
        (6000, Recovery::Standard),
        (600_000, Recovery::Standard),
        ((8 << 20) + 5, Recovery::Standard),
        (20_000, Recovery::Share(5000)),
    ];
    let hash = |(len, recovery)| XxHash3_64::oneshot(&protect(&noise(len), recovery));
    assert_eq!(
        cases.map(hash),
        [
            12408453382409281240,
            8331538839997699030,
            8697499210392271243,
            16011715198797448539
        ]
    );
}
