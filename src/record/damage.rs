//! The failure of a decoder.

/// What is wrong with bytes that were to be decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Damage(pub &'static str);

/// `Err(Damage(cause))` unless `holds`.
#[inline]
pub fn require(holds: bool, cause: &'static str) -> Result<(), Damage> {
    if holds { Ok(()) } else { Err(Damage(cause)) }
}
