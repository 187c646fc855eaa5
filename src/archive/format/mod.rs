//! The container: a head, then frames that each describe and hold one segment.
//!
//! `docs/format/README.md` has every byte. Version 1 had one directory at the end in place of the
//! frames' headers; it is read into the same [`Directory`].

mod blob;
mod directory;
mod entry;
mod fields;
mod frame;
mod limits;
mod listing;
mod member;
mod recovery;
mod route;
mod scan;
mod segment;
mod spool;
mod store;
mod v1;

pub use blob::{Blob, Payloads};
pub use directory::{Base, Directory, Settings};
pub use fields::{OUT_OF_RANGE, Parser, Serializer};
pub use frame::{Frame, HEAD, Identity, MAGIC, MemberEntry};
pub use limits::{Limits, MAX_BASES, MAX_NAME, MAX_NODES_OUTSIDE};
pub use listing::Listing;
pub use member::{Member, MemberKind, MemberPart, Print, Span, coded_order, title};
pub use recovery::{Protected, Recovery};
pub use route::{MAX_DEPTH, Needs, Route};
pub use scan::{Finding, Scanner};
pub use segment::{Arrangement, Chunks, Group, Order, PlainBlock, Segment, StoredSegment};
pub use store::Store;
