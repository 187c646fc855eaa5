//! Bits that no model could predict, in a stream of their own: from the low end of each byte upwards.
//! Reading them then takes no branch, and does not hold up the entropy coder.

/// The low `count` bits, of which there are at most 64.
#[inline(always)]
pub fn low_bits(count: usize) -> u64 {
    1_u64.unbounded_shl(count as u32).wrapping_sub(1)
}

pub trait RawBits {
    /// Codes the low `count` bits of `value`, from none to 32.
    fn bits(&mut self, count: u32, value: u32) -> u32;

    /// Codes one of `total` equally likely values, in the truncated binary code.
    #[inline(always)]
    fn uniform(&mut self, total: u32, value: u32) -> u32 {
        let count = total.ilog2();
        // The values below this take `count` bits, and the others one more.
        let short = (2_u32 << count).wrapping_sub(total);
        let long = value.wrapping_add(short);
        let high = self.bits(count, if value < short { value } else { long / 2 });
        let low = self.bits((high >= short).into(), long);
        std::hint::select_unpredictable(high < short, high, (2 * high + low).wrapping_sub(short))
    }
}

#[derive(Default)]
pub struct BitWriter {
    bytes: Vec<u8>,
    pending: u64,
    count: usize,
}

impl BitWriter {
    /// Appends the low `count` bits of `word`.
    #[inline(always)]
    pub fn put(&mut self, word: u64, count: usize) {
        let word = word & low_bits(count);
        self.pending |= word << self.count;
        if self.count + count >= 64 {
            self.bytes.extend_from_slice(&self.pending.to_le_bytes());
            self.pending = word.unbounded_shr(64 - self.count as u32);
        }
        self.count = (self.count + count) % 64;
    }

    pub fn finish(mut self) -> Vec<u8> {
        (self.bytes).extend_from_slice(&self.pending.to_le_bytes()[..self.count.div_ceil(8)]);
        self.bytes
    }
}

impl RawBits for BitWriter {
    #[inline(always)]
    fn bits(&mut self, count: u32, value: u32) -> u32 {
        self.put(value.into(), count as usize);
        value & low_bits(count as usize) as u32
    }
}

/// Reads zeros past the end of its input.
pub struct BitReader<'a> {
    input: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(input: &'a [u8]) -> Self {
        Self { input, position: 0 }
    }

    /// Whether the last bit that was read is in the last byte.
    pub fn is_finished(&self) -> bool {
        self.position.div_ceil(8) == self.input.len()
    }
}

impl RawBits for BitReader<'_> {
    #[inline(always)]
    fn bits(&mut self, count: u32, _: u32) -> u32 {
        let rest = self.input.get(self.position / 8..).unwrap_or_default();
        let padded = || std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0));
        let word = u64::from_le_bytes(rest.first_chunk().copied().unwrap_or_else(padded));
        let bits = word >> (self.position % 8) & ((1 << count) - 1);
        self.position += count as usize;
        bits as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_value_of_a_range_comes_back_in_about_its_logarithm() {
        for total in [1, 2, 3, 5, 8, 13, 1000, (1 << 30) + 7] {
            let values = Vec::from_iter((0..total).step_by(total as usize / 2000 + 1));
            let mut writer = BitWriter::default();
            for &value in &values {
                assert_eq!(writer.uniform(total, value), value);
            }
            let bytes = writer.finish();
            let most = values.len() as f64 * (f64::from(total).log2() + 0.09);
            assert!(bytes.len() <= (most / 8.0).ceil() as usize, "{total}");
            let mut reader = BitReader::new(&bytes);
            assert!(values.iter().all(|&one| reader.uniform(total, 0) == one));
            assert!(reader.is_finished());
        }
    }
}
