//! One site of a VCF, of which several lines may speak: the alleles of one site are often split
//! over lines, and a long REF overlaps the lines after it. A genotype of 0 then says only that the
//! sample lacks that line's alleles.

use crate::sparse::{States, Taxon};

/// What one line says of one sample at a site, unless that is just the reference's base.
#[derive(Clone, Copy, Default)]
pub struct Call {
    pub sample: u32,
    /// The other bases that it has.
    pub others: States,
    /// How many copies of the site it has, and whether those bases are on them all.
    pub ploidy: u8,
    pub is_whole: bool,
    /// Whether some copy is not the reference's, and is not known either.
    pub is_doubtful: bool,
    /// Whether the line says nothing of it.
    pub is_missing: bool,
}

pub struct Site {
    /// As REF has it, and the one state that stands for that.
    pub usual: States,
    pub reference: States,
    /// How many of the lines that speak of it passed the filters.
    pub lines: usize,
    pub calls: Vec<Call>,
}

impl Site {
    /// Gives each taxon its states at this site, which has the number `site`.
    pub fn close(mut self, site: u32, taxa: &mut [Taxon], any: States) {
        self.calls.sort_by_key(|call| call.sample);
        let plain = if self.lines == 0 { any } else { self.usual };
        let mut give = |sample: usize, states: States| {
            if states != self.reference {
                taxa[sample].push(site, states, any);
            }
        };
        let mut done = 0;
        for calls in self.calls.chunk_by(|a, b| a.sample == b.sample) {
            let sample = calls[0].sample as usize;
            if plain != self.reference {
                (done..sample).for_each(|sample| give(sample, plain));
            }
            give(sample, self.states(calls, any));
            done = sample + 1;
        }
        if plain != self.reference {
            (taxa[done..].iter_mut()).for_each(|taxon| taxon.push(site, plain, any));
        }
    }

    /// Another base stands against a doubt, that against the reference's, and that against silence.
    fn states(&self, calls: &[Call], any: States) -> States {
        let (mut others, mut distinct, mut is_whole) = (0, 0, false);
        for call in calls.iter().filter(|call| call.others != 0) {
            distinct += usize::from(call.others & !others != 0);
            others |= call.others;
            is_whole |= call.is_whole || distinct >= call.ploidy.into();
        }
        let silent = calls.iter().filter(|call| call.is_missing).count();
        if is_whole {
            others
        } else if silent >= self.lines || calls.iter().any(|call| call.is_doubtful) {
            any
        } else {
            others | self.usual
        }
    }
}
