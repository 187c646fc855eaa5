//! Recovery data: Reed-Solomon parity over an archive's bytes, which follows its last frame.
//!
//! It is a layer of its own. [`Protected`] sees the frames only as bytes, and the reader turns to
//! [`Mender`] only when a checksum fails, so a sound archive is read as if there were no parity.

mod code;
mod layout;
mod mend;
mod protect;
#[cfg(test)]
mod tests;

pub use layout::{Extent, LOCATOR_LEN, Recovery};
pub use mend::Mender;
pub use protect::Protected;
