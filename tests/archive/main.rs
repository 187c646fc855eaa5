//! The archive commands and the library, end to end.

mod damage;
mod data;
mod golden;
mod hard_inputs;
mod increments;
mod lookup;
mod members;
mod pipes;
mod round_trip;
mod sandbox;
