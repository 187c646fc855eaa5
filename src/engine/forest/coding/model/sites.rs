//! The site model: for every copied symbol, whether it changes and to what, by logistic mixing of
//! its column's history, the record's own divergence so far, and the bases around it.

use super::pairing::{Pairing, Partner};
use super::substitutes::TRANSITION;
use crate::codec::entropy::{Coder, Mixer};
use crate::codec::literals::kmers::{Counts, KmerTable, Slot, history_at};
use crate::engine::forest::coding::channel::Sites;
use crate::engine::forest::coding::columns::{Columns, Plane};
use crate::record::{Alphabet, Packed, mix};

/// The bases on each side of a site that make one context.
const BEHIND: u32 = 5;
const AHEAD: u32 = 4;
const INPUTS: usize = 11;
/// The count of columns that have slots of their own for the base that a change brings.
const NAMED: usize = 1 << 16;
/// The slots that each of the mixer's inputs has to itself.
const ROOM: usize = 1 << 14;

pub struct SiteModel {
    changes: Mixer<INPUTS>,
    nucleotides: Mixer<9>,
    residues: Option<Mixer<4>>,
    /// By the bases before a site and the source's bases after it.
    around: KmerTable,
    pairing: Pairing,
    /// Whether each of the last sites changed, the latest in the lowest bit.
    recent: u64,
    /// The node's changes so far and the weight of its sites, both from a prior and both fading.
    observed: u32,
    expected: u32,
    /// How the latest changes went with what the longest context predicted.
    predicted: usize,
}

/// About three steps to a doubling.
#[inline(always)]
fn thirds(value: u32) -> usize {
    let value = u64::from(value) * 8 + 8;
    let octave = value.ilog2();
    // A digit for each eighth of the octave.
    let third = (0x2221_1000 >> ((value >> (octave - 3)) % 8 * 4)) % 4;
    (3 * (octave - 3) + third) as usize
}

/// A context below 64 from how often `base` has been counted, and how often the others.
#[inline(always)]
fn support(counts: Counts, base: u8) -> usize {
    const STEPS: [u8; 16] = [0, 1, 2, 3, 4, 4, 5, 5, 5, 6, 6, 6, 6, 6, 6, 7];
    let others = (counts.of(base ^ 1) + counts.of(base ^ 2) + counts.of(base ^ 3)).min(15);
    usize::from(STEPS[counts.of(base)] * 8 + STEPS[others])
}

/// Whether the column has been seen often, and has hardly ever changed.
#[inline(always)]
fn is_settled(columns: &Columns, at: usize) -> bool {
    let [tally, depth] = [Plane::Tally, Plane::Depth].map(|plane| columns.get(plane, at));
    u32::from(depth) >= (u32::from(tally) + 1) * 48
}

/// What is known of one site.
#[derive(Default)]
struct Site {
    old: u8,
    rate: usize,
    states: u8,
    /// The column's changes for each time that it has been visited, on a log scale below 32.
    record: usize,
    /// How near the site is to a gap, below 4.
    edge: usize,
    /// Of the column, of three lengths of context, and of both sides.
    counts: [Counts; 5],
    /// Where the last four of those came from.
    slots: [Slot; 4],
    /// A change is so unlikely that the k-mer tables are left alone, which spares their cache misses.
    is_quiet: bool,
    partner: Partner,
    /// The number that the column keeps through the tree.
    name: usize,
}

impl Site {
    #[inline(always)]
    fn in_column(columns: &Columns, at: usize, old: u8, to_gap: usize) -> Self {
        let get = |plane| columns.get(plane, at);
        let mut counts = [Counts::default(); 5];
        counts[0] = Counts(u16::from_le_bytes([
            get(Plane::LowCounts),
            get(Plane::HighCounts),
        ]));
        Self {
            old,
            rate: thirds(get(Plane::Rate).into()),
            states: get(Plane::States),
            record: (thirds(u32::from(get(Plane::Tally)) * 2) + 22)
                .saturating_sub(thirds(get(Plane::Depth).into()))
                .min(31),
            edge: usize::from(to_gap < 2) + usize::from(to_gap < 6) + usize::from(to_gap < 20),
            counts,
            ..Self::default()
        }
    }
}

impl SiteModel {
    pub fn new(scale: u32) -> Self {
        Self {
            changes: Mixer::new(16 * ROOM, 128, 6, 1023),
            nucleotides: Mixer::new(1 << 20, 64, 12, 1023),
            residues: None,
            around: KmerTable::new(BEHIND + AHEAD, (scale + 2).min(20)),
            pairing: Pairing::default(),
            recent: 0,
            observed: 0,
            expected: 0,
            predicted: 0,
        }
    }

    /// Starts a node of `copied` sites, whose parent had `changes`.
    pub fn begin(&mut self, changes: u32, copied: usize) {
        (self.recent, self.predicted, self.observed) = (0, 0, 256);
        self.pairing.begin_node();
        self.expected = (copied as u32 / (changes + 8)).clamp(8, 500) * 12;
    }

    #[inline(always)]
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        kmers: &mut [KmerTable],
        (symbols, truth): (&mut Packed, &Packed),
        columns: &mut Columns,
        sites: Sites,
    ) -> u32 {
        let Sites {
            range,
            source,
            from,
            broken,
        } = sites;
        let alphabet = symbols.alphabet();
        let is_nucleotide = alphabet == Alphabet::Nucleotide;
        let (mut history, mut changes) = (history_at(symbols, range.start), 0);
        for (at, from) in range.clone().zip(from..) {
            let distances = [at - range.start, range.end - 1 - at];
            let to_gap = (0..2)
                .filter(|&side| broken[side])
                .map(|side| distances[side])
                .min()
                .unwrap_or(usize::MAX);
            let mut site = Site::in_column(columns, at, source.get(from), to_gap);
            if is_nucleotide {
                site.name = self.pairing.name(columns, at);
                site.partner = self.pairing.partner(site.name);
                let is_calm =
                    (site.edge == 0) & !site.partner.changed & self.recent.is_multiple_of(8);
                site.is_quiet = is_calm & is_settled(columns, at);
                let next = source.word(from);
                if !is_settled(columns, at + 2) {
                    self.prefetch(kmers, history, next);
                }
                if !site.is_quiet {
                    let left = source.len() - from - 1;
                    let ahead = (next >> 2) % (1 << (2 * left.min(AHEAD as usize)));
                    self.look_up(&mut site, kmers, history, ahead);
                }
            }
            let true_symbol = if C::READS { 0 } else { truth.get(at) };
            let changed = match site.is_quiet {
                true => self.quiet_change(coder, &site, true_symbol != site.old),
                false => self.change(coder, &site, history, true_symbol != site.old),
            };
            let symbol = match (changed, is_nucleotide) {
                (false, _) => site.old,
                (true, true) => self.nucleotide(coder, &site, history, true_symbol),
                (true, false) => {
                    self.residue(coder, &site, history, alphabet.symbol_bits(), true_symbol)
                }
            };
            symbols.set(at, symbol);
            history = history << alphabet.symbol_bits() | u64::from(symbol);
            self.learn_change(columns, at, changed);
            if changed {
                columns.note_substitution(alphabet, at, site.old, symbol);
                changes += 1;
            }
            if is_nucleotide {
                self.learn_base(kmers, columns, at, &site, symbol);
            } else if changed {
                columns.set(Plane::LowCounts, at, site.old.saturating_add(1));
            }
            if coder.is_exhausted() {
                break;
            }
        }
        changes
    }

    /// For the site after next. Most likely those between are as the source has them in `next`.
    #[inline(always)]
    fn prefetch(&self, kmers: &[KmerTable], history: u64, next: u64) {
        let likely = history << 4 | (next % 4) << 2 | ((next >> 2) % 4);
        let ahead = (next >> 6) % (1 << (2 * AHEAD));
        self.around.prefetch_slot(likely << (2 * AHEAD) | ahead);
        kmers.iter().for_each(|table| table.prefetch(history));
    }

    #[inline(always)]
    fn look_up(&self, site: &mut Site, kmers: &[KmerTable], history: u64, ahead: u64) {
        for (number, table) in kmers.iter().enumerate() {
            site.slots[number] = table.slot(history);
            site.counts[number + 1] = table.get(site.slots[number]);
        }
        site.slots[3] = self.around.slot(history << (2 * AHEAD) | ahead);
        site.counts[4] = self.around.get(site.slots[3]);
    }

    #[inline(always)]
    fn learn_change(&mut self, columns: &mut Columns, at: usize, changed: bool) {
        self.observed += u32::from(changed) * 256;
        self.expected += u32::from(columns.get(Plane::Rate, at)) + 2;
        if self.observed > 10 * 256 || self.expected > 1 << 20 {
            (self.observed, self.expected) = (self.observed * 3 / 4, self.expected * 3 / 4);
        }
        self.recent = self.recent << 1 | u64::from(changed);
        let tally = u32::from(columns.get(Plane::Tally, at)) + u32::from(changed);
        let depth = u32::from(columns.get(Plane::Depth, at)) + 1;
        let halve = u32::from(depth > 255);
        columns.set(Plane::Tally, at, ((tally + halve) >> halve).min(255) as u8);
        columns.set(Plane::Depth, at, (depth >> halve) as u8);
    }

    #[inline(always)]
    fn learn_base(
        &mut self,
        kmers: &mut [KmerTable],
        columns: &mut Columns,
        at: usize,
        site: &Site,
        base: u8,
    ) {
        let [low, high] = site.counts[0].with(base).0.to_le_bytes();
        columns.set(Plane::LowCounts, at, low);
        columns.set(Plane::HighCounts, at, high);
        self.pairing.learn(columns, site.name, at, [site.old, base]);
        if site.is_quiet {
            return;
        }
        for (table, slot) in kmers.iter_mut().zip(site.slots) {
            table.add(slot, base);
        }
        self.around.add(site.slots[3], base);
        if !support(site.counts[2], site.old).is_multiple_of(8) {
            self.predicted = (self.predicted * 2 + usize::from(base != site.old)) % 16;
        }
    }

    #[inline(always)]
    fn divergence(&self) -> usize {
        (thirds(self.observed) + 30)
            .saturating_sub(thirds(self.expected))
            .clamp(6, 37)
            - 6
    }

    #[inline(always)]
    fn quiet_change(&mut self, coder: &mut impl Coder, site: &Site, truth: bool) -> bool {
        let column = support(site.counts[0], site.old);
        let since = thirds(self.recent.trailing_zeros()).min(15) / 4;
        let context = (((site.record * 16 + self.divergence() / 2) * 4 + since) * 2
            + usize::from(column >= 56))
            * 4
            + (column % 8).min(3);
        self.changes
            .code_unmixed(coder, (INPUTS + 1) * ROOM + context, truth)
    }

    #[inline(always)]
    fn change(&mut self, coder: &mut impl Coder, site: &Site, history: u64, truth: bool) -> bool {
        let divergence = self.divergence();
        let since = thirds(self.recent.trailing_zeros()).min(18);
        let density = (self.recent as u32).count_ones().min(7) as usize;
        let of = |number: usize| support(site.counts[number], site.old);
        let (column, short, middle, long, around) = (of(0), of(1), of(2), of(3), of(4));
        // Where nothing else has ever been seen, one context is as good as all.
        if site.edge == 0
            && !site.partner.changed
            && middle >= 8
            && (middle | long | around | column) % 8 == 0
        {
            let context =
                ((middle / 8 * 32 + site.record) * 16 + divergence / 2) * 4 + since.min(15) / 4;
            return self
                .changes
                .code_unmixed(coder, INPUTS * ROOM + context, truth);
        }
        let old = usize::from(site.old) % 32;
        let (bond, base) = (site.partner.bond(), site.partner.base);
        let contexts = [
            (bond * 16 + usize::from(base) * 4 + old % 4) * 32 + site.record,
            (site.rate * 32 + divergence) * 4 + site.edge,
            (site.record * 32 + divergence) * 8 + density,
            ((since * 8 + density) * 4 + site.edge) * 16 + divergence / 2,
            (usize::from(site.states) % 64 * 4 + old % 4) * 32 + site.rate,
            column * 32 + site.record,
            (short * 16 + self.predicted) * 8 + site.rate / 4,
            (middle * 16 + self.predicted) * 8 + density,
            (long * 8 + middle / 8) * 19 + since,
            around * 64 + short,
            ((history % 64) as usize * 32 + old) * 8 + (self.recent % 8) as usize,
        ];
        let slots = std::array::from_fn(|input| input * ROOM + contexts[input]);
        self.changes.code(
            coder,
            slots,
            [
                (long / 8).min(3) * 16 + (middle % 8).min(3) * 4 + density.min(3),
                64 + bond * 4 + site.edge,
            ],
            truth,
        )
    }

    fn nucleotide(&mut self, coder: &mut impl Coder, site: &Site, history: u64, truth: u8) -> u8 {
        let old = site.old;
        let (bond, base) = (site.partner.bond(), site.partner.base);
        let mut decide = |step: usize, yes: u8, no: &[u8]| {
            let versus = |counts: Counts| {
                counts.of(old ^ yes) * 32
                    + no.iter()
                        .map(|&other| counts.of(old ^ other))
                        .sum::<usize>()
            };
            let [column, short, middle, long, around] = site.counts.map(versus);
            let contexts = [
                usize::from(site.states << 2 | old) * 8 + site.rate / 4,
                ((history % 256) as usize * 4 + usize::from(old)) * 2 + (self.recent % 2) as usize,
                column,
                short,
                middle,
                long,
                around,
                (bond * 16 + usize::from(base * 4 + old)) * 16 + usize::from(site.states % 16),
                // The last input has the rest of the table.
                site.name % NAMED * 4 + usize::from(old),
            ];
            let slots = std::array::from_fn(|input| input * ROOM + contexts[input] * 2 + step);
            self.nucleotides.code(
                coder,
                slots,
                [
                    step + 2 * usize::from(middle > 0) + 4 * usize::from(long > 0),
                    8 + bond * 2 + step,
                ],
                old ^ truth == yes,
            )
        };
        old ^ if decide(0, TRANSITION, &[1, 2]) {
            TRANSITION
        } else {
            1 + u8::from(decide(1, 2, &[1]))
        }
    }

    fn residue(
        &mut self,
        coder: &mut impl Coder,
        site: &Site,
        history: u64,
        bits: u32,
        truth: u8,
    ) -> u8 {
        let old = u64::from(site.old);
        let contexts = [
            old,
            1 << 16 | old ^ u64::from(site.states),
            2 << 16 | u64::from(site.counts[0].0 % 256) << 8 | old,
            3 << 16 | (history % 1024),
        ];
        let contexts = contexts.map(|context| ((mix(context) >> 40) as usize) << bits);
        let mixer = (self.residues).get_or_insert_with(|| Mixer::new(1 << 20, 256, 8, 1023));
        let mut node = 1;
        for place in (0..bits).rev() {
            let set = (node * 2 + usize::from(site.states != 0)) % 256;
            node = node * 2
                + usize::from(mixer.code(
                    coder,
                    contexts.map(|context| context + node),
                    [set],
                    truth >> place & 1 == 1,
                ));
        }
        (node - (1 << bits)) as u8
    }
}
