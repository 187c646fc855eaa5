//! Text that people write and read: its encodings, tables and lists, and what messages quote of it.

pub mod bed;
mod decode;
mod hint;
mod message;
mod names;
mod table;
#[cfg(test)]
mod tests;
mod writer;

pub use decode::decode;
pub use hint::{Hint, Remark};
pub use message::{Malformed, excerpt, list, printable};
pub use names::{Listed, NameList};
pub use table::{Row, Table};
pub use writer::TableWriter;
