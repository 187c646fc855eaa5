//! The range coder, rANS, and their adaptive probabilities. Integers only, so every CPU agrees.
//!
//! Models are written once for both directions: each step is given the true value, which a decoder
//! ignores, and returns the value that was coded.

mod bit;
mod logistic;
mod mixer;
mod nibbles;
mod number;
mod range;
mod rans;

pub use bit::Bit;
pub use mixer::Mixer;
pub use nibbles::{Nibble, NibbleTable};
pub use number::{NumberModel, magnitude};
pub use range::{Coder, Decoder, Encoder};
pub use rans::{Rans, RansDecoder, RansEncoder};
