//! Alignments and their file formats.
