//! Pictures of trees and spectra, as text and as SVG.

mod labels;
mod layout;
pub mod lento;
mod scale;
mod svg;
mod tree_circle;
mod tree_marks;
mod tree_svg;
mod tree_text;
pub mod triangle;

pub use layout::Layout;
pub use tree_circle::tree_circle;
pub use tree_marks::{Mark, tree_with_marks};
pub use tree_svg::tree_svg;
pub use tree_text::{Width, tree_text};
