//! The library's hints, in the command's words.

use crate::Hint;

pub fn wording(hint: Hint) -> Option<&'static str> {
    Some(match hint {
        Hint::Overwrite => "use -f to overwrite it",
        Hint::Force => "-f replaces it all the same",
        Hint::Base => "give it with --base",
        Hint::Verbatim => "--verbatim stores it as it is",
        Hint::Untar => "--untar stores its files as members",
        Hint::Bed => "give it with --bed",

        Hint::Matrix => "--matrix chooses among them",
        Hint::Gaps => "--gaps overrides that",
        Hint::DotsFirst => "say which with --dots gap or --dots first",
        Hint::StandardType => "for morphology, give --type standard",
        Hint::Taxa => "choose a subset with --taxa NAME,NAME,... or --taxa-file FILE",
        Hint::IgnoreCommands => "--ignore-commands reads the matrix alone",
        Hint::ImpliedWeights => "give that with --implied-weights",
        Hint::Consensus => "--consensus strict gives that of all the best trees",
        Hint::Exact => "--exact keeps trying",
        Hint::Heuristic => "use --heuristic",
        Hint::Effort => "a higher --effort may find more",
        Hint::Checkpoint => "with --checkpoint a search can be resumed",
        Hint::DenseEngine => "--engine dense finds more",
        Hint::JukesCantor => "try --spectrum jc",
        Hint::ObservedSpectrum => "leave one out with --taxa, or try --spectrum observed",
        Hint::Tree => "--tree picks another",

        Hint::Reference => "--reference aligns genomes",
        Hint::TaxonUnit => "--taxon-per file makes each file one",
        Hint::Coverage => "--coverage lists each genome",
        Hint::KeepFiltered => "--keep-filtered uses them",
    })
}
