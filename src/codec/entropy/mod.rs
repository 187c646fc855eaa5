//! The range coder and its adaptive probabilities. Integers only, so every CPU agrees.
//!
//! Models are written once for both directions: each step is given the true value, which a decoder
//! ignores, and returns the value that was coded.

mod bit;
mod logistic;
mod mixer;
mod number;
mod range;

pub use bit::Bit;
pub use mixer::Mixer;
pub use number::{NumberModel, magnitude};
pub use range::{Coder, Decoder, Encoder};
