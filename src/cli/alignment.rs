//! The flags that say how to read an alignment, which `parsimony` and `treeness` share.

use crate::api::phylogeny::{AlignmentOptions, DataType};

#[derive(clap::Args)]
#[command(next_help_heading = "Data")]
pub struct Reading {
    /// What the letters are [default: as the file says, or as they look]
    #[arg(long = "type", value_enum, value_name = "TYPE")]
    data_type: Option<TypeName>,
    /// What a dot is, if the file does not say [default: in PHYLIP, first; elsewhere gap, if it cannot be first]
    #[arg(long, value_enum)]
    dots: Option<DotsName>,
    /// Read only these matrices of the file, by title or by number from 1 [default: join them all; of Stockholm, the first]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    matrix: Vec<String>,
    /// Read only the matrix of a NEXUS or TNT file, and obey none of its commands
    #[arg(long)]
    ignore_commands: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum TypeName {
    #[value(alias = "rna")]
    Dna,
    Protein,
    /// Discrete characters such as morphology, with the states 0 to 9 and then A to Z
    #[value(alias = "morphology", alias = "binary")]
    Standard,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum DotsName {
    Gap,
    /// The same as the first taxon has there
    First,
}

impl Reading {
    /// Whether any flag says what the letters or the matrices are.
    pub fn has_choices(&self) -> bool {
        self.data_type.is_some()
            || self.dots.is_some()
            || !self.matrix.is_empty()
            || self.ignore_commands
    }

    pub fn options(&self) -> AlignmentOptions {
        let mut options = AlignmentOptions::default()
            .matrices(&self.matrix)
            .ignore_commands(self.ignore_commands);
        if let Some(name) = self.data_type {
            options = options.data_type(match name {
                TypeName::Dna => DataType::Nucleotide,
                TypeName::Protein => DataType::Protein,
                TypeName::Standard => DataType::Standard,
            });
        }
        match self.dots {
            Some(DotsName::Gap) => options.dots_copy_first(false),
            Some(DotsName::First) => options.dots_copy_first(true),
            None => options,
        }
    }
}
