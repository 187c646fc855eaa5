//! All that only format version 1 needs: payloads, then one directory, then a trailer. Frozen.
//!
//! There are two ways in: [`read`] for a whole archive, and [`segment`] for an entry that `add` or
//! `merge` has copied into a frame. Both give what version 2's parsers give, so nothing that decodes
//! a block asks for the version. Nothing writes version 1.
//!
//! Version 2 kept every coding of a block that version 1 had, so those decoders are shared. The
//! archives in `fixtures/golden`, outside its folders, pin them, and what they make of a payload must never
//! change:
//!
//! - the parsers of blobs, groups and plain blocks, in the folder above, and the forest's of node blocks;
//! - codecs 0 to 4, in `codec` and the forest: the streams, the range coder, and the edit, site and header models,
//!   with the header encoder's choices, since a decoder is primed by encoding;
//! - the forest's inheritance, layouts in `record`, and the spelling of records and headers in `fasta`;
//! - the order of headers and the choice of relatives and primers, in `archive/read`.
//!
//! Only release 1 wrote blocks of nodes under codec 3. That codec has no code of its own: it is
//! codec 4 without the site model and the strong model of literals.

mod directory;
mod find;

pub use directory::{KIND, segment};
pub use find::{VERSION, read};
