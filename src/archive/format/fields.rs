//! The numbers, hashes, lists and blobs that headers are made of, to bytes and back.

use super::blob::Blob;
use super::limits::{Limits, MAX_NAME};
use crate::codec::Codec;
use crate::record::{Damage, require, varint};

/// The cause that means a later version of supercoil, not damage.
pub const UNKNOWN_CODING: Damage = Damage("a block is coded in a way that this version lacks");
pub const OUT_OF_RANGE: &str = "a count or a reference is out of range";

pub struct Parser<'a> {
    pub input: &'a [u8],
    /// Of the frame. A segment's entry must not depend on it, since updates copy those unchanged
    /// into frames of the latest version.
    pub version: u8,
    /// Where the next blob's payload starts: payloads lie in the order in which they are named.
    pub offset: u64,
    pub limits: Limits,
    /// How many more items the lists may have, since each takes memory.
    pub items: u64,
}

impl Parser<'_> {
    /// A number up to `most`.
    pub fn number(&mut self, most: u64) -> Result<u64, Damage> {
        let number = varint::take(&mut self.input)?;
        require(number <= most, OUT_OF_RANGE).map(|()| number)
    }

    /// A number up to `most`, written as its difference from `last`.
    pub fn step(&mut self, last: u64, most: u64) -> Result<u64, Damage> {
        last.checked_add_signed(varint::unzigzag(self.number(u64::MAX)?))
            .filter(|&number| number <= most)
            .ok_or(Damage(OUT_OF_RANGE))
    }

    pub fn one_of<T: Copy>(&mut self, choices: &[T]) -> Result<T, Damage> {
        Ok(choices[self.number(choices.len() as u64 - 1)? as usize])
    }

    pub fn codec(&mut self) -> Result<Codec, Damage> {
        Codec::ALL
            .get(varint::take_as::<usize>(&mut self.input)?)
            .copied()
            .ok_or(UNKNOWN_CODING)
    }

    pub fn hash(&mut self) -> Result<u64, Damage> {
        varint::take_exactly(&mut self.input, 8).map(little_endian)
    }

    pub fn name(&mut self) -> Result<Vec<u8>, Damage> {
        let name = varint::take_bytes(&mut self.input)?;
        require(name.len() <= MAX_NAME, "a name is too long").map(|()| name.to_vec())
    }

    pub fn list<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<T, Damage>,
    ) -> Result<Vec<T>, Damage> {
        let count = self.number(u32::MAX.into())?;
        let left = self.items.checked_sub(count);
        self.items = left.ok_or(Damage("it lists more than its size allows"))?;
        let mut items = Vec::with_capacity(count.min(64) as usize);
        for _ in 0..count {
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub fn blob(&mut self) -> Result<Blob, Damage> {
        let (codec, offset) = (self.codec()?, self.offset);
        let len = self.number((u64::MAX >> 1).saturating_sub(offset))?;
        self.offset += len;
        Ok(Blob {
            codec,
            offset,
            len,
            checksum: self.hash()?,
        })
    }

    pub fn optional_blob(&mut self) -> Result<Option<Blob>, Damage> {
        self.one_of(&[false, true])?
            .then(|| self.blob())
            .transpose()
    }

    pub fn end(&self) -> Result<(), Damage> {
        require(self.input.is_empty(), "there are bytes left over")
    }
}

pub fn little_endian(bytes: &[u8]) -> u64 {
    let digits = bytes.iter().rev();
    digits.fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// The inverse of [`Parser`].
#[derive(Default)]
pub struct Serializer {
    pub bytes: Vec<u8>,
    /// In the order in which their payloads must follow.
    pub blobs: Vec<Blob>,
    /// In all its lists.
    pub items: u64,
}

impl Serializer {
    pub fn number(&mut self, number: impl Into<u64>) {
        varint::put(&mut self.bytes, number.into());
    }

    pub fn step(&mut self, last: u64, number: u64) {
        self.number(varint::zigzag(number.wrapping_sub(last) as i64));
    }

    pub fn hash(&mut self, hash: &u64) {
        self.bytes.extend(hash.to_le_bytes());
    }

    pub fn name(&mut self, name: &[u8]) {
        varint::put_bytes(&mut self.bytes, name);
    }

    pub fn list<T>(&mut self, items: &[T], mut item: impl FnMut(&mut Self, &T)) {
        self.number(items.len() as u64);
        self.items += items.len() as u64;
        items.iter().for_each(|each| item(self, each));
    }

    pub fn blob(&mut self, blob: &Blob) {
        self.number(blob.codec as u64);
        self.number(blob.len);
        self.hash(&blob.checksum);
        self.blobs.push(*blob);
    }

    pub fn optional_blob(&mut self, blob: &Option<Blob>) {
        self.number(blob.is_some());
        blob.iter().for_each(|blob| self.blob(blob));
    }
}
