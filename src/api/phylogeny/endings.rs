//! Output files whose names promise a format that is not the one written.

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
    /// Gives the `output` back, unless its ending is that of another format.
    pub(crate) fn check(self, output: Output) -> Result<Output> {
        let (name, endings): (_, &[&str]) = match self {
            Self::Trees => ("Newick or NEXUS", &["nwk", "newick", "nex", "nexus", "nxs"]),
            Self::Table => ("tab-separated text", &["tsv"]),
            Self::Json => ("JSON", &["json"]),
            Self::Fasta => ("FASTA", &["fa", "fas", "fasta", "fna", "faa"]),
            Self::Svg => ("SVG", &["svg"]),
        };
        let path = output.inner_path().unwrap_or_default();
        let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
        match FORMATS
            .iter()
            .find(|&&format| ending == format && !endings.contains(&format))
        {
            None => Ok(output),
            Some(ending) => {
                let usual = endings[0];
                let cause = format!("this output is {name}, not .{ending}; name it .{usual}");
                Err(Error::refused(cause).about(path.display()))
            }
        }
    }
}
