//! LEB128 numbers and counted byte strings, read from the front of a slice.

use super::damage::Damage;

const ENDS_EARLY: Damage = Damage("the data ends early");

#[inline]
pub fn put(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

pub fn put_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    put(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

#[inline]
pub fn take(input: &mut &[u8]) -> Result<u64, Damage> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let byte = *input.split_off_first().ok_or(ENDS_EARLY)?;
        value |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(value);
        }
    }
    Err(Damage("a number is too long"))
}

/// A number that must fit in `T`.
#[inline]
pub fn take_as<T: TryFrom<u64>>(input: &mut &[u8]) -> Result<T, Damage> {
    T::try_from(take(input)?).map_err(|_| Damage("a number is out of range"))
}

/// The next `count` bytes.
#[inline]
pub fn take_exactly<'a>(input: &mut &'a [u8], count: usize) -> Result<&'a [u8], Damage> {
    input.split_off(..count).ok_or(ENDS_EARLY)
}

pub fn take_bytes<'a>(input: &mut &'a [u8]) -> Result<&'a [u8], Damage> {
    let count = take_as(input)?;
    take_exactly(input, count)
}

/// Folds 0, -1, 1, -2, ... onto 0, 1, 2, 3, ...
#[inline]
pub fn zigzag(value: i64) -> u64 {
    ((value << 1) ^ (value >> 63)) as u64
}

#[inline]
pub fn unzigzag(value: u64) -> i64 {
    (value >> 1) as i64 ^ -((value & 1) as i64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_come_back_and_truncation_is_an_error() {
        for value in [0, 127, 128, 1 << 35, u64::MAX] {
            let mut bytes = Vec::new();
            put(&mut bytes, value);
            assert_eq!(take(&mut &bytes[..]), Ok(value));
            assert_eq!(take(&mut &bytes[..bytes.len() - 1]), Err(ENDS_EARLY));
            assert_eq!(zigzag(unzigzag(value)), value);
        }
    }
}
