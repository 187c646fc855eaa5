//! The library's hints, in Python's words.

use supercoil::Hint;

/// `None` for a choice that only the command offers.
pub fn wording(hint: Hint) -> Option<&'static str> {
    Some(match hint {
        Hint::Overwrite => {
            "compress, decompress, merge and the methods that write take overwrite=True"
        }
        Hint::Force => "force=True replaces it all the same",
        Hint::Base => "give it with bases=",
        Hint::Verbatim => "verbatim=True stores it as it is",
        Hint::Untar => "untar=True stores its files as members",
        Hint::Gaps => "gaps= overrides that",
        Hint::StandardType => "for morphology, give data_type=\"standard\"",
        Hint::Exact => "exact=True keeps trying",
        Hint::Heuristic => "use exact=False",
        Hint::Effort => "a higher effort= may find more",
        Hint::Matrix => "matrix= chooses among them",
        Hint::DotsFirst => "say which with dots=\"gap\" or dots=\"first\"",
        Hint::IgnoreCommands => "ignore_commands=True reads the matrix alone",
        Hint::ImpliedWeights => "give that with implied_weights=",
        Hint::Consensus => "consensus=\"strict\" gives that of all the best trees",
        Hint::Reference => "reference= aligns genomes",
        Hint::TaxonUnit => "taxon_per=\"file\" makes each file one",
        Hint::Coverage => "Genomes.coverage lists each genome",
        Hint::KeepFiltered => "keep_filtered=True uses them",
        _ => return None,
    })
}
