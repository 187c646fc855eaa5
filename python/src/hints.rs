//! The library's hints, in Python's words.

use supercoil::Hint;

/// `None` for a choice that only the command offers.
pub fn wording(hint: Hint) -> Option<&'static str> {
    Some(match hint {
        Hint::Overwrite => "compress, decompress and merge take overwrite=True",
        Hint::Force => "force=True replaces it all the same",
        Hint::Base => "give it with bases=",
        Hint::Verbatim => "verbatim=True stores it as it is",
        Hint::Untar => "untar=True stores its files as members",
        Hint::Gaps => "gaps= overrides that",
        Hint::StandardType => "for morphology, give data_type=\"standard\"",
        Hint::Exact => "exact=True keeps trying",
        Hint::Heuristic => "use exact=False",
        Hint::Effort => "a higher effort= may find more",
        _ => return None,
    })
}
