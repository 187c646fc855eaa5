//! Grows an anchor along its own diagonal, a word at a time, until the score drops off. A chain of
//! such matches says how alike two records are at a fraction of the cost of aligning them.

use std::ops::Range;

use crate::cpu::vectorized;
use crate::record::{Alphabet, Match, Pair};

/// The bits that a copied symbol saves, that a substitution takes, and by which the saving may fall
/// below its best before an extension stops.
#[inline(always)]
fn scores(alphabet: Alphabet) -> [isize; 3] {
    match alphabet {
        Alphabet::Nucleotide => [2, 6, 24],
        _ => [4, 6, 24],
    }
}

/// The best match through `(at, from)` within the target's `range`, and its substitutions.
pub fn around(pair: &Pair, (at, from): (usize, usize), range: Range<usize>) -> (Match, usize) {
    let (target_len, source_len) = (pair.target.len(), pair.source.len());
    let ((back, before), (ahead, after)) = vectorized(
        #[inline(always)]
        || {
            let mirrored = (target_len - at, source_len - from);
            (
                reach(&pair.mirrored(), mirrored, (at - range.start).min(from)),
                reach(pair, (at, from), (range.end - at).min(source_len - from)),
            )
        },
    );
    let matched = Match {
        at: (at - back) as u32,
        from: (from - back) as u32,
        len: (back + ahead) as u32,
        ..Match::default()
    };
    (matched, before + after)
}

/// How many of the next `room` symbols are worth copying, and the substitutions among them.
#[inline(always)]
fn reach(pair: &Pair, (at, from): (usize, usize), room: usize) -> (usize, usize) {
    let (shift, step) = (pair.alphabet().shift(), pair.alphabet().per_word());
    let [gain, price, drop_off] = scores(pair.alphabet());
    let saving = |len: usize, changes: usize| gain * len as isize - price * changes as isize;
    let within = |done: usize| (1 << (step.min(room - done) << shift)) - 1;
    // First by whole words. `resume` is the start of the word that ends at the best place.
    let (mut done, mut changes, mut best, mut resume) = (0, 0, (0, 0), (0, 0));
    while done < room {
        let start = (done, changes);
        changes += (pair.differences(at + done, from + done) & within(done)).count_ones() as usize;
        done = room.min(done + step);
        let lead = saving(done, changes) - saving(best.0, best.1);
        if lead > 0 {
            (best, resume) = ((done, changes), start);
        } else if lead < -drop_off {
            break;
        }
    }
    if best.0 == room {
        return best;
    }
    // Then by mismatches, in the words on both sides of that place.
    let (mut most, (mut done, mut changes)) = (saving(best.0, best.1), resume);
    let end = room.min(best.0 + step);
    while done < end {
        let mut unlike = pair.differences(at + done, from + done) & within(done);
        while unlike != 0 {
            let len = done + (unlike.trailing_zeros() >> shift) as usize;
            let saved = saving(len, changes);
            best = std::hint::select_unpredictable(saved > most, (len, changes), best);
            (most, changes, unlike) = (most.max(saved), changes + 1, unlike & (unlike - 1));
        }
        done += step;
    }
    best
}
