//! Output files whose names promise a format that is not the one written.

use std::path::Path;

use crate::api::output::Output;
use crate::archive::{Error, Result};

/// The endings that name a format. Any other says nothing, and is allowed for every output.
#[rustfmt::skip]
const FORMATS: &[&str] = &[
    "nwk", "newick", "nex", "nexus", "nxs", "tnt", "xml", "phyloxml", "nexml", "pb", "json", "jsonl",
    "tsv", "csv", "xls", "xlsx", "ods", "parquet", "fa", "fas", "fasta", "fna", "faa", "vcf", "bcf",
    "svg", "pdf", "png", "jpg", "jpeg", "gif", "tif", "tiff", "eps", "ps", "emf", "html", "dot",
    "doc", "docx", "rds", "coil", "zip", "tar",
];

/// What an output holds.
#[derive(Clone, Copy)]
pub(crate) enum Content {
    Trees,
    Table,
    Json,
    Fasta,
    Svg,
}

impl Content {
    /// What it is called, and its endings.
    fn format(self) -> (&'static str, &'static [&'static str]) {
        match self {
            Self::Trees => ("Newick or NEXUS", &["nwk", "newick", "nex", "nexus", "nxs"]),
            Self::Table => ("tab-separated text", &["tsv"]),
            Self::Json => ("JSON", &["json"]),
            Self::Fasta => ("FASTA", &["fa", "fas", "fasta", "fna", "faa"]),
            Self::Svg => ("SVG", &["svg"]),
        }
    }

    /// The ending of `path`, if it is that of another format.
    pub(super) fn foreign_ending(self, path: &Path) -> Option<&'static str> {
        let ending = path.extension()?.to_ascii_lowercase();
        let mut formats = FORMATS.iter().copied();
        formats.find(|&format| ending == format && !self.format().1.contains(&format))
    }

    /// Gives the `output` back, unless its ending is that of another format.
    pub(crate) fn check(self, output: Output) -> Result<Output> {
        let path = output.inner_path().unwrap_or_default();
        let Some(ending) = self.foreign_ending(&path) else {
            return Ok(output);
        };
        let (name, usual) = (self.format().0, self.format().1[0]);
        let cause = format!("this output is {name}, not .{ending}; name it .{usual}");
        Err(Error::refused(cause).about(path.display()))
    }
}
