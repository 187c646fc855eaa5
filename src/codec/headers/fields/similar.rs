//! The encoder's search for the earlier line that best makes up for what the line above lacks.

use super::field::Field;
use super::lines::{HINTED, NEXT};
use super::text::{Text, hash};
use crate::codec::entropy::bit_length;
use crate::cpu::prefetch;

/// The lines that are tried for having the rarest fields of the new one.
const CANDIDATES: usize = 2;
/// The least bits that a field must cost for its latest line to be tried.
const RARE_BITS: u32 = 5;
const WANTED: usize = 256;
/// One bit, in the units of costs and gains.
const BIT: i32 = 8;

/// The lines that are cheap to name.
#[derive(Clone, Copy, Default)]
pub struct Named {
    pub named: usize,
    pub hinted: usize,
    pub last_way: u32,
}

#[derive(Clone, Copy, Default)]
struct Sighting {
    /// The latest line with the field.
    line: u32,
    check: u16,
    count: u16,
}

/// A field of the new line that occurred before, though not in the line above.
#[derive(Clone, Copy, Default)]
struct Wanted {
    key: u32,
    line: u32,
    /// About the bits that it costs without a similar line.
    bits: i32,
}

pub struct Seeker {
    /// By the key of a field.
    sightings: Vec<Sighting>,
    /// By the hash of a whole line, the latest with it.
    twins: Vec<u32>,
    wanted: Box<[Wanted; WANTED]>,
    /// The keys of the fields of the lines that it has met, and where each line's keys end.
    keys: Vec<u32>,
    ends: Vec<u32>,
}

impl Seeker {
    /// `slots` is a power of two, or 0 if nothing will be sought.
    pub fn new(slots: usize) -> Self {
        Self {
            sightings: vec![Sighting::default(); slots],
            twins: vec![0; slots],
            wanted: Box::new([Wanted::default(); WANTED]),
            keys: Vec::new(),
            ends: Vec::new(),
        }
    }

    /// The number of the line to name for the one with this `number` and the fields `new`, or 0.
    #[inline(always)]
    pub fn find(
        &mut self,
        text: &Text,
        number: usize,
        above: &[Field],
        new: &[Field],
        cheap: Named,
    ) -> usize {
        let mask = self.twins.len() - 1;
        self.ends.resize(number, self.keys.len() as u32);
        self.keys.extend(new.iter().map(|field| field.key));
        self.ends.push(self.keys.len() as u32);
        let (mut rarest, mut whole) = ([(0, 0); CANDIDATES], 0);
        for field in new {
            whole = hash(whole, field.key);
            prefetch(&self.sightings[(hash(0, field.key) >> 15) as usize & mask]);
        }
        let twin = std::mem::replace(
            &mut self.twins[(whole >> 15) as usize & mask],
            number as u32,
        ) as usize;
        for (column, &field) in new.iter().enumerate() {
            let hash = hash(0, field.key);
            let (sighting, check) = (
                &mut self.sightings[(hash >> 15) as usize & mask],
                hash as u16 | 1,
            );
            let count = if sighting.check == check {
                sighting.count
            } else {
                0
            };
            let line = sighting.line as usize;
            *sighting = Sighting {
                line: number as u32,
                check,
                count: count.saturating_add(1),
            };
            if (count == 0) | (line + 1 >= number) {
                continue;
            }
            let rarity = (bit_length(number as u32) + 1).saturating_sub(bit_length(count));
            let mut bits = (rarity + 1)
                .min(bit_length((number - line) as u32) + 3)
                .min(4 * u32::from(field.len) + 1);
            if let Some(&above) = above.get(column)
                && above.len == field.len
                && let Some(step) = text.field_step(above, field, text.last_number(field.word()))
            {
                bits = bits.min(if step == above.step {
                    0
                } else {
                    2 * bit_length(step.unsigned_abs()) + 1
                });
            }
            self.wanted[(field.key >> 24) as usize] = Wanted {
                key: field.key,
                line: number as u32,
                bits: bits as i32,
            };
            if rarest.iter().all(|&(_, other)| other != line) {
                let mut candidate = (bits, line);
                for kept in rarest.iter_mut() {
                    (*kept, candidate) = (candidate.max(*kept), candidate.min(*kept));
                }
            }
        }
        let is_twin = |line: usize| {
            self.keys_of(line)
                .iter()
                .eq(new.iter().map(|field| &field.key))
        };
        let twin = if twin > 0 && is_twin(twin) { twin } else { 0 };
        let (next, mut best) = (cheap.named + 1, (0, 0));
        let has_wanted = rarest[0].0 > 0;
        let rare = rarest.map(|(bits, line)| if bits >= RARE_BITS { line } else { 0 });
        for line in [next, cheap.hinted, twin].into_iter().chain(rare) {
            if line == 0 || line + 1 >= number {
                continue;
            }
            // To go on as the last line did is cheaper than to name none.
            let cost = match line {
                _ if line == next => {
                    if cheap.last_way == NEXT {
                        -1
                    } else {
                        3 * BIT
                    }
                }
                _ if line == cheap.hinted => {
                    if cheap.last_way == HINTED {
                        -1
                    } else {
                        BIT
                    }
                }
                _ => {
                    BIT * bit_length((number - line).min(2 * line.abs_diff(cheap.named)) as u32)
                        as i32
                        + 5 * BIT
                }
            };
            let mut gain = if line == twin { 5 * BIT } else { 0 };
            if has_wanted {
                gain += self.gain(line, number);
            }
            if gain - cost > best.0 {
                best = (gain - cost, line);
            }
        }
        best.1
    }

    #[inline(always)]
    fn keys_of(&self, line: usize) -> &[u32] {
        &self.keys[self.ends[line - 1] as usize..self.ends[line] as usize]
    }

    /// What a line saves. A field after one that is
    /// wanted counts half, since it would often be guessed from that one.
    #[inline(always)]
    fn gain(&self, line: usize, number: usize) -> i32 {
        let (mut gain, mut is_in_run) = (0, false);
        for &key in self.keys_of(line).iter().take(WANTED) {
            let wanted = self.wanted[(key >> 24) as usize];
            let is_wanted = (wanted.key == key) & (wanted.line as usize == number);
            gain += wanted.bits * i32::from(is_wanted) * if is_in_run { BIT / 2 } else { BIT };
            is_in_run = is_wanted;
        }
        gain
    }
}
