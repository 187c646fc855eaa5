//! The archive commands and the library, end to end.

mod batches;
mod damage;
mod data;
mod faidx;
mod frames;
mod golden;
mod habits;
mod hard_inputs;
mod headers;
mod increments;
mod intake;
mod library;
mod locate;
mod lookup;
mod members;
mod output;
mod pipes;
mod repair;
mod rewrites;
mod round_trip;
mod sandbox;
mod system;
mod unordered;
mod upkeep;
mod wrappings;
