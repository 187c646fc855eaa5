//! Copies ranges of columns between two nodes, in all planes at once and in whole chunks. A range is
//! short, so a call to `memcpy` for each plane would cost more than the copying does.

use std::ops::Range;

use crate::cpu::octets::{CHUNK, first_bytes};

/// Planes that lie `stride` apart in `bytes`. Each can be read for a chunk past its last column.
pub struct Strided<B> {
    pub bytes: B,
    pub stride: usize,
}

type Chunk = [u8; CHUNK];

impl<B: AsRef<[u8]>> Strided<B> {
    /// Panics unless a chunk from any column up to `end` lies within the first `planes`' bytes.
    #[inline(always)]
    fn check(&self, planes: usize, end: usize) {
        assert!((planes - 1) * self.stride + end + CHUNK <= self.bytes.as_ref().len());
    }

    /// # Safety
    /// The plane and the column must have passed [`Strided::check`].
    #[inline(always)]
    unsafe fn read(&self, plane: usize, at: usize) -> Chunk {
        let start = self.bytes.as_ref().as_ptr();
        // SAFETY: the chunk lies within the bytes, as the caller has checked.
        unsafe { *start.add(plane * self.stride + at).cast() }
    }
}

impl Strided<&mut [u8]> {
    /// # Safety
    /// As for [`Strided::read`].
    #[inline(always)]
    unsafe fn write(&mut self, plane: usize, at: usize, chunk: Chunk) {
        // SAFETY: the chunk lies within the bytes, as the caller has checked.
        unsafe { *self.bytes.as_mut_ptr().add(plane * self.stride + at).cast() = chunk };
    }

    /// Sets a `range` of each plane to its `value`, and may spoil up to a chunk after it.
    #[inline(always)]
    pub fn fill<const PLANES: usize>(&mut self, range: Range<usize>, value: fn(usize) -> u8) {
        assert!(range.start <= range.end);
        self.check(PLANES, range.end);
        let mut at = range.start;
        // An empty range is written too, which is cheaper than a branch.
        while at <= range.end {
            for plane in 0..PLANES {
                // SAFETY: checked above.
                unsafe { self.write(plane, at, [value(plane); CHUNK]) };
            }
            at += CHUNK;
        }
    }

    /// Copies `count` columns, and may spoil up to a chunk after them.
    #[inline(always)]
    pub fn copy_roughly<const PLANES: usize>(
        &mut self,
        source: &Strided<&[u8]>,
        [at, from, count]: [usize; 3],
    ) {
        self.check(PLANES, at + count);
        source.check(PLANES, from + count);
        let mut done = 0;
        while done < count {
            for plane in 0..PLANES {
                // SAFETY: checked above.
                unsafe { self.write(plane, at + done, source.read(plane, from + done)) };
            }
            done += CHUNK;
        }
    }

    /// Copies just `count` columns, in every plane but one that is `kept`.
    #[inline(always)]
    pub fn copy_exactly<const PLANES: usize>(
        &mut self,
        source: &Strided<&[u8]>,
        [at, from, count]: [usize; 3],
        kept: usize,
    ) {
        self.check(PLANES, at + count);
        source.check(PLANES, from + count);
        let mut done = 0;
        while done + CHUNK < count {
            for plane in 0..PLANES {
                if plane != kept {
                    // SAFETY: checked above.
                    unsafe { self.write(plane, at + done, source.read(plane, from + done)) };
                }
            }
            done += CHUNK;
        }
        let (at, from, mask) = (at + done, from + done, first_bytes(count - done));
        for plane in 0..PLANES {
            if plane != kept {
                // SAFETY: checked above.
                let (mut own, new) = unsafe { (self.read(plane, at), source.read(plane, from)) };
                for byte in 0..CHUNK {
                    own[byte] ^= (own[byte] ^ new[byte]) & mask[byte];
                }
                // SAFETY: checked above.
                unsafe { self.write(plane, at, own) };
            }
        }
    }
}
