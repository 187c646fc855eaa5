//! The range coder, rANS, and their adaptive probabilities. Integers only, so every CPU agrees.
//!
//! Models are written once for both directions: each step is given the true value, which a decoder
//! ignores, and returns the value that was coded.

mod bit;
mod choice;
mod histogram;
mod logistic;
mod mixer;
mod nibbles;
mod number;
mod range;
mod rans;
mod raw;

pub use bit::Bit;
pub use choice::Choice;
pub use histogram::Histogram;
pub use mixer::Mixer;
pub use nibbles::{Nibble, NibbleNumber, NibbleTable};
pub use number::{NumberModel, bit_length, magnitude};
pub use range::{Coder, Decoder, Encoder};
pub use rans::{FINE_BITS, Rans, RansDecoder, RansEncoder};
pub use raw::{BitReader, BitWriter, RawBits, low_bits};
