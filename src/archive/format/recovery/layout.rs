//! Where recovery data lies. All of it follows from an archive's length and its [`Recovery`].

use std::ops::Range;

use twox_hash::XxHash3_64;

use crate::archive::format::fields::little_endian;
use crate::archive::format::frame::MARKER;
use crate::archive::format::limits::Limits;

/// The marker, a tag, the length that is protected, the recovery code, and a checksum.
pub const LOCATOR_LEN: u64 = 16;
/// The tags of the locators before and after the parity.
pub(super) const OPENING: u8 = 0xe0;
pub(super) const CLOSING: u8 = 0xe1;

/// The bytes in a block of the erasure code.
const BLOCK: u64 = 64;
/// The most data shards in a stripe, which keeps the tables small. Larger stripes have longer shards.
const MOST_DATA_SHARDS: u64 = 2048;
const MOST_STANDARD_PARITY: u64 = 8;
/// The [`Recovery::Share`] that would be as large as the data.
const WHOLE: u64 = 10_000;

/// How much recovery data an archive has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Recovery {
    None,
    /// What 1% of the archive and 200 bytes will buy.
    #[default]
    Standard,
    /// Enough to mend a run of this share of each stripe, in hundredths of a percent.
    Share(u16),
}

impl Recovery {
    const MOST_SHARE: u16 = 5000;

    /// `None` unless `percent` is from 0 to 50.
    pub fn of_percent(percent: f64) -> Option<Self> {
        let share = (percent * 100.0 - 1e-9).ceil();
        match percent {
            0.0 => Some(Self::None),
            0.0.. if share <= Self::MOST_SHARE.into() => Some(Self::Share((share as u16).max(1))),
            _ => None,
        }
    }

    pub fn code(self) -> u16 {
        match self {
            Self::None => 0,
            Self::Standard => 1,
            Self::Share(share) => share + 1,
        }
    }

    pub fn of_code(code: u64) -> Option<Self> {
        match code {
            0 => Some(Self::None),
            1 => Some(Self::Standard),
            _ => (code - 1 <= Self::MOST_SHARE.into()).then(|| Self::Share(code as u16 - 1)),
        }
    }

    /// The length of every stripe but the last, which is less than twice as long.
    pub fn stripe_len(self) -> u64 {
        match self {
            Self::None => 0,
            Self::Standard => 4 << 20,
            Self::Share(_) => 32 << 20,
        }
    }
}

/// How a stripe is cut into shards, and what protects them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    /// Of the stripe. Its last shard is filled up with zeros.
    pub len: u64,
    pub shard_len: usize,
    pub data_shards: usize,
    pub parity_shards: usize,
    /// The bytes of each shard's check.
    pub check_len: usize,
    /// Whether the table of checks stands before the parity as well as after it.
    pub is_doubled: bool,
}

impl Shape {
    pub fn new(len: u64, recovery: Recovery) -> Self {
        // The square root balances the cost of one parity shard against that of the table.
        let blocks =
            ((len.isqrt() + BLOCK / 2) / BLOCK).max(len.div_ceil(BLOCK * MOST_DATA_SHARDS));
        let shard_len = BLOCK * blocks.max(1);
        let data_shards = len.div_ceil(shard_len);
        let is_doubled = len >= 1 << 19 || recovery != Recovery::Standard;
        let check_len = 1 + u64::from(is_doubled) + u64::from(len >= 1 << 21);
        let checks = check_len << u64::from(is_doubled);
        let parity_shards = match recovery {
            Recovery::Share(share) => {
                // The run may fall on the recovery data too, and cut into a shard at each end.
                let (share, each) = (u64::from(share), shard_len + checks);
                let lost = share * (data_shards * each + 2 * LOCATOR_LEN) + 2 * WHOLE * shard_len;
                lost.div_ceil(WHOLE * shard_len - share * each)
            }
            _ => {
                let tables = checks * (data_shards + MOST_STANDARD_PARITY);
                ((len / 100).saturating_sub(tables) / shard_len).clamp(1, MOST_STANDARD_PARITY)
            }
        };
        Self {
            len,
            shard_len: shard_len as usize,
            data_shards: data_shards as usize,
            parity_shards: parity_shards as usize,
            check_len: check_len as usize,
            is_doubled,
        }
    }

    pub fn table_len(&self) -> u64 {
        (self.check_len * (self.data_shards + self.parity_shards)) as u64
    }

    pub fn parity_len(&self) -> u64 {
        (self.parity_shards * self.shard_len) as u64
    }

    fn recovery_len(&self) -> u64 {
        self.parity_len() + (self.table_len() << u64::from(self.is_doubled))
    }

    /// The first byte is a sum, so that even a check of one byte notices any flipped bit.
    pub fn check(&self, shard: &[u8]) -> impl Iterator<Item = u8> + use<> {
        let sum = shard
            .iter()
            .fold(0, |sum: u8, &byte| sum.wrapping_add(byte));
        let hash = XxHash3_64::oneshot(shard).to_le_bytes();
        [sum].into_iter().chain(hash).take(self.check_len)
    }
}

/// A stripe, and where its parts are in the file.
pub(super) struct Stripe {
    pub shape: Shape,
    pub data: u64,
    pub parity: u64,
}

impl Stripe {
    /// Where the copies of its table are.
    pub fn tables(&self) -> impl Iterator<Item = u64> {
        let before = (self.shape.is_doubled).then(|| self.parity - self.shape.table_len());
        before
            .into_iter()
            .chain([self.parity + self.shape.parity_len()])
    }
}

/// One archive with recovery data, in a file that may hold several.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    /// Where its head is.
    pub start: u64,
    /// Of the head and the frames.
    pub len: u64,
    /// Never [`Recovery::None`].
    pub recovery: Recovery,
}

impl Extent {
    pub fn frames(&self) -> Range<u64> {
        self.start..self.start + self.len
    }

    /// Where its recovery data ends.
    pub fn end(&self) -> u64 {
        let last = self.stripe(self.stripes() - 1);
        last.parity + last.shape.parity_len() + last.shape.table_len() + LOCATOR_LEN
    }

    /// The longest run of lost bytes that is sure to be mended.
    pub fn longest_run(&self) -> u64 {
        let run = |number| {
            let shape = self.stripe(number).shape;
            // A run from the last shard, which may be short, into the parity cuts into one more.
            let whole = shape.parity_shards.saturating_sub(2) * shape.shard_len;
            let between = if shape.is_doubled {
                shape.table_len()
            } else {
                0
            };
            (whole as u64 + 1 + between).min(shape.parity_len() - shape.shard_len as u64 + 1)
        };
        run(0).min(run(self.stripes() - 1))
    }

    fn stripes(&self) -> u64 {
        (self.len / self.recovery.stripe_len()).max(1)
    }

    /// The numbers of the stripes that have some of the file's `bytes`.
    pub(super) fn stripes_of(&self, bytes: &Range<u64>) -> Range<u64> {
        let (start, end) = (
            bytes.start.max(self.start),
            bytes.end.min(self.frames().end),
        );
        let number =
            |at: u64| ((at - self.start) / self.recovery.stripe_len()).min(self.stripes() - 1);
        match start < end {
            true => number(start)..number(end - 1) + 1,
            false => 0..0,
        }
    }

    pub(super) fn stripe(&self, number: u64) -> Stripe {
        let whole = Shape::new(self.recovery.stripe_len(), self.recovery);
        let shape = match number + 1 == self.stripes() {
            true => Shape::new(self.len - number * whole.len, self.recovery),
            false => whole,
        };
        let before = u64::from(shape.is_doubled) * (LOCATOR_LEN + shape.table_len());
        Stripe {
            shape,
            data: self.start + number * whole.len,
            parity: self.frames().end + number * whole.recovery_len() + before,
        }
    }

    /// The bytes that start its recovery data, unless that is too small to have them.
    pub(super) fn opening(&self) -> Option<Vec<u8>> {
        (self.stripe(0).shape.is_doubled).then(|| self.locator(OPENING))
    }

    /// The bytes that end its recovery data.
    pub fn closing(&self) -> Vec<u8> {
        self.locator(CLOSING)
    }

    fn locator(&self, tag: u8) -> Vec<u8> {
        let (len, code) = (self.len.to_le_bytes(), self.recovery.code().to_le_bytes());
        let mut bytes = [&MARKER[..], &[tag], &len[..6], &code].concat();
        bytes.extend((XxHash3_64::oneshot(&bytes) as u32).to_le_bytes());
        bytes
    }

    /// The archive that `bytes` are a locator of, if they stand `at` that place in the file.
    pub(super) fn located_by(bytes: &[u8], at: u64, limits: Limits) -> Option<Self> {
        let bytes: &[u8; LOCATOR_LEN as usize] = bytes.try_into().ok()?;
        let checksum = XxHash3_64::oneshot(&bytes[..12]) as u32;
        let extent = Self {
            start: 0,
            len: little_endian(&bytes[4..10]),
            recovery: Recovery::of_code(little_endian(&bytes[10..12]))?,
        };
        let is_sound = limits.checks_out(checksum.into(), little_endian(&bytes[12..]));
        if !is_sound || extent.len == 0 || extent.recovery == Recovery::None {
            return None;
        }
        let start = match *bytes.strip_prefix(MARKER)?.first()? {
            OPENING => at.checked_sub(extent.len)?,
            CLOSING => (at + LOCATOR_LEN).checked_sub(extent.end())?,
            _ => return None,
        };
        Some(Self { start, ..extent })
    }
}
