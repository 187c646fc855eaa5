//! Tells the user when much of an input is kept as plain bytes, and why.

use std::collections::BTreeMap;

use crate::archive::{Observer, Options};
use crate::fasta::Reason;
use crate::files::Wrapper;
use crate::record::MAX_HEADER;

/// Plain bytes are worth a note if they are the whole of an input, or at least `MUCH_BYTES` and
/// its size over `MUCH_SHARE`.
const MUCH_SHARE: u64 = 4;
const MUCH_BYTES: u64 = 4096;

/// What became of one input's bytes.
#[derive(Default)]
pub struct Intaken {
    pub plain: BTreeMap<Reason, u64>,
    pub in_records: u64,
    /// What it is compressed with, if it was not unwrapped.
    pub wrapper: Option<Wrapper>,
}

/// Names the first input for each reason, and counts the rest.
#[derive(Default)]
pub struct Notes {
    inputs: BTreeMap<Reason, u64>,
    has_wrapped: bool,
}

fn why(reason: Reason) -> String {
    match reason {
        Reason::Foreign => "not FASTA, GenBank, EMBL or GFF3".into(),
        Reason::NotLetters => "not FASTA (the lines after its first '>' are not sequence)".into(),
        Reason::Preamble => "text before the first header".into(),
        Reason::Annotation => "annotation, which is not sequence".into(),
        Reason::LongHeader => format!("a header of more than {} MiB", MAX_HEADER >> 20),
        Reason::BrokenUtf16 => "UTF-16 that breaks off".into(),
    }
}

impl Notes {
    pub fn add(
        &mut self,
        origin: &str,
        bytes: &Intaken,
        options: &Options,
        observer: &dyn Observer,
    ) {
        self.has_wrapped |= bytes.wrapper.is_some();
        let plain: u64 = bytes.plain.values().sum();
        let total = plain + bytes.in_records;
        let is_much = plain == total || (plain * MUCH_SHARE >= total && plain >= MUCH_BYTES);
        let most = bytes.plain.values().max();
        for (&reason, len) in &bytes.plain {
            // After these, even a few bytes may hold records that a lookup will not find.
            let hides_records = matches!(reason, Reason::LongHeader | Reason::BrokenUtf16);
            if !(hides_records || (is_much && Some(len) == most)) {
                continue;
            }
            let inputs = self.inputs.entry(reason).or_default();
            *inputs += 1;
            if *inputs == 1 {
                let why = match bytes.wrapper.filter(|_| reason == Reason::Foreign) {
                    Some(wrapper) => format!("{} data that is not unwrapped", wrapper.name()),
                    None => why(reason),
                };
                let codec = options.plain_packing().codec.name();
                let share = match *len == total {
                    true => String::new(),
                    false => format!("{len} of {total} bytes are "),
                };
                observer.note(&format_args!(
                    "{origin}: {why}, so {share}kept as plain bytes (codec: {codec})"
                ));
            }
        }
    }

    pub fn finish(&self, observer: &dyn Observer) {
        for (&reason, &inputs) in self.inputs.iter().filter(|(_, inputs)| **inputs > 1) {
            observer.note(&format_args!(
                "{inputs} inputs in all are kept as plain bytes, wholly or in part: {}{}",
                why(reason),
                if reason == Reason::Foreign && self.has_wrapped {
                    ", or compressed"
                } else {
                    ""
                }
            ));
        }
    }
}
