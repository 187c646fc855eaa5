//! The short cuts of the quick model of masks. The same amplicons fail again and again, so a
//! boundary is first guessed outright, and a context that is all but sure is not mixed with others.

use crate::codec::Codec;
use crate::codec::entropy::{Coder, Mixer, magnitude};

/// A context may be sure once it has seen this many bits.
const SURE_COUNT: u32 = 8;
const KEYS: usize = 1 << 15;
const KINDS: usize = 3;

/// What is known of the boundary that is sought.
pub struct Prior<'a> {
    /// 0 for a start, and 1 or 2 for kinds of end.
    pub kind: usize,
    /// The same kind of boundary in the record before and in the relative, in order.
    pub others: [&'a [u32]; 2],
    /// A context below 16.
    pub context: usize,
}

/// A 1 and then up to five outcomes, without the oldest of five.
#[inline(always)]
pub fn latest_outcomes(longer: u32) -> u32 {
    if longer < 32 {
        longer
    } else {
        longer % 16 + 16
    }
}

/// The chance in 65,536 of the rarer bit below which a context is sure; 0 if `codec` takes no short cuts.
pub fn sure_chance(codec: Codec) -> u32 {
    match codec {
        Codec::Quick => 2048,
        Codec::Quicker => 8192,
        _ => 0,
    }
}

/// Codes `bit` under the first of the `slots` if that is `sure`, and else under all.
#[inline(always)]
pub fn mix_unless_sure(
    (mixer, sure): (&mut Mixer<3>, u32),
    coder: &mut impl Coder,
    slots: [usize; 3],
    set: usize,
    bit: bool,
) -> bool {
    let first = mixer.bit(slots[0]);
    let is_extreme = (first.chance() + sure) % (1 << 16) < 2 * sure;
    match is_extreme & (first.count() >= SURE_COUNT) {
        true => mixer.code_unmixed(coder, slots[0], bit),
        false => mixer.code(coder, slots, [set], bit),
    }
}

/// What has come after each boundary.
pub struct Followers {
    /// The column, times 32, plus a 1 and then up to four of the latest outcomes; 0 if none is known.
    entries: Vec<u32>,
    mixer: Mixer<3>,
}

impl Default for Followers {
    fn default() -> Self {
        Self {
            entries: vec![0; KEYS],
            mixer: Mixer::new(1 << 15, 4 * KINDS, 24, 255),
        }
    }
}

fn key(kind: usize, first: u32) -> usize {
    (first as usize + kind * (KEYS / KINDS + 1)) % KEYS
}

impl Followers {
    /// Codes whether the boundary is the one that followed `first` before, and returns it if so.
    #[inline(always)]
    pub fn guess(
        &mut self,
        coder: &mut impl Coder,
        prior: &Prior,
        (first, last): (u32, u32),
        truth: u32,
    ) -> Option<u32> {
        let key = key(prior.kind, first);
        let (guess, outcomes) = (self.entries[key] / 32, self.entries[key] as usize % 32);
        let [before, relative] = prior
            .others
            .map(|other| other.first().copied().unwrap_or(u32::MAX));
        let agreed = usize::from(guess == before) + 2 * usize::from(guess == relative);
        // A miss costs more than the search alone, so only a guess with a good record is tried.
        let is_likely = (outcomes > 3 && outcomes % 4 == 3) || agreed == 3;
        if outcomes == 0 || !is_likely || !(first..=last).contains(&guess) {
            return None;
        }
        let (set, passed) = (
            4 * prior.kind + agreed,
            usize::from(before < guess) + 2 * usize::from(relative < guess),
        );
        // By the guess itself, by what speaks for it, and by where it lies.
        let slots = [
            (guess as usize * 3 + prior.kind) % (3 << 13),
            (3 << 13) + (set * 4 + passed) * 32 + outcomes,
            (7 << 12) + (set * 16 + prior.context) * 16 + magnitude((guess - first) as usize, 15),
        ];
        self.mixer
            .code(coder, slots, [set], truth == guess)
            .then_some(guess)
    }

    /// A follower that was right last time is kept through one miss.
    #[inline(always)]
    pub fn learn(&mut self, kind: usize, first: u32, found: u32) {
        let entry = &mut self.entries[key(kind, first)];
        let (guess, outcomes) = (*entry / 32, *entry % 32);
        let longer = outcomes * 2 + u32::from(found == guess || outcomes == 0);
        let is_kept = outcomes > 1 && outcomes % 2 == 1;
        *entry = if is_kept { guess } else { found } * 32 + latest_outcomes(longer);
    }
}
