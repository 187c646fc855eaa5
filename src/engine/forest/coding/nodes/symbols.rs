//! Codes a node's known symbols: its literals, and the substitutions in its copies.

use std::ops::Range;

use super::coder::{NodeCoder, Span};
use super::relatives::Earlier;
use crate::codec::entropy::magnitude;
use crate::cpu::octets::CHUNK;
use crate::engine::forest::coding::channel::{
    Channel, Field, MANY, Part, Prior, Sites, are_worth_measuring,
};
use crate::engine::forest::coding::columns::{Columns, Plane, sum_weights};
use crate::record::{Alphabet, Body, Damage, Packed, Pair, Script, Source, Strand, require};

/// With more symbols than this to a substitution, coding site by site gains too little for its time.
const SPARSE: usize = 300;

const OUTSIDE: &str = "a substitution lies outside its record";

/// Walks through the substitutions of a node, numbered along its copied symbols.
struct Substitutions {
    left: u32,
    /// The next one's number, if there is one.
    next: usize,
    copied: usize,
    mean: u32,
    /// A running mean of the distances, in sixteenths.
    local: usize,
    last_distance: usize,
    /// Whether all the places have been coded already.
    is_listed: bool,
}

fn find_spans(body: &Body, script: &Script, spans: &mut Vec<Span>) {
    let offset = body.own.start as usize;
    let shifted = |range: Range<usize>| range.start + offset..range.end + offset;
    let after = body.symbols.len() - body.own.end as usize;
    spans.clear();
    let mut covered = 0;
    for &matched in &script.0 {
        spans.extend(body.known(covered..matched.at as usize).map(|known| Span {
            range: shifted(known),
            copied: None,
        }));
        let flank = match matched.source {
            Source::Itself { reverse } => {
                if reverse {
                    after
                } else {
                    offset
                }
            }
            _ => 0,
        };
        for known in body.known(matched.range()) {
            let from = matched.source_of(known.start) + flank;
            spans.push(Span {
                range: shifted(known),
                copied: Some((matched.source, from)),
            });
        }
        covered = matched.end() as usize;
    }
    spans.extend(body.known(covered..body.len()).map(|known| Span {
        range: shifted(known),
        copied: None,
    }));
}

/// The strand of a source other than the node itself.
fn other_strand<'a>(
    source: Source,
    parent: Option<&'a Body>,
    earlier: Earlier<'a>,
) -> Option<Strand<'a>> {
    match source {
        Source::Parent => parent.map(|parent| parent.symbols.strand(false)),
        Source::Node { node, reverse } => Some(earlier.body(node).symbols.strand(reverse)),
        Source::Itself { .. } => None,
    }
}

impl<C: Channel> NodeCoder<C> {
    /// Fills in the known symbols of `body`, whose masks and inherited symbols are in place.
    pub(super) fn symbols(
        &mut self,
        truth: &Body,
        body: &mut Body,
        script: &Script,
        role: usize,
        parent: Option<&Body>,
        earlier: Earlier,
    ) -> Result<(), Damage> {
        require(
            C::READS || truth.symbols.len() == body.symbols.len(),
            "the flanks differ from the plan",
        )?;
        let mut spans = std::mem::take(&mut self.scratch.spans);
        find_spans(body, script, &mut spans);
        let (truth, symbols) = (&truth.symbols, &mut body.symbols);
        let mut copied = 0;
        self.scratch.places.clear();
        for span in &spans {
            let Some((source, from)) = span.copied else {
                continue;
            };
            if !C::READS {
                let strand = other_strand(source, parent, earlier)
                    .unwrap_or(truth.strand(source.is_reverse()));
                let found = |offset| self.scratch.places.push((copied + offset) as u32);
                Pair::new(truth.strand(false), strand).mismatches(
                    span.range.start,
                    from,
                    span.range.len(),
                    found,
                );
            }
            copied += span.range.len();
        }

        let true_count = self.scratch.places.len();
        let suits_sites = true_count * SPARSE > copied;
        let by_sites = copied > 0
            && self.channel.has_site_model()
            && self
                .channel
                .flag(Field::SubstitutionCount, role, suits_sites);
        let context = if role > 0 {
            23 + role
        } else {
            magnitude(script.0.len().saturating_sub(1), 3) * 6
                + magnitude(self.lineage.top().changes / 2, 5)
        };
        let mut substitutions = Substitutions {
            left: 0,
            next: usize::MAX,
            copied,
            mean: 0,
            local: 0,
            last_distance: 0,
            is_listed: false,
        };
        let mut changes = 0;
        if by_sites {
            self.channel
                .begin_sites(self.lineage.top().changes as u32, copied);
        } else if copied > 0 {
            changes = self
                .channel
                .number(Field::SubstitutionCount, context, true_count as u32);
            self.begin_substitutions(&mut substitutions, changes, &spans)?;
        }

        let mut passed = 0;
        for (number, span) in spans.iter().enumerate() {
            let Some((source, from)) = span.copied else {
                self.channel.charge(Part::Edits);
                self.channel.literal(symbols, truth, span.range.clone());
                self.channel.charge(Part::Literals);
                continue;
            };
            let touches = |other: Option<&Span>| {
                other.is_some_and(|other| {
                    other.range.end == span.range.start || other.range.start == span.range.end
                })
            };
            let broken = [
                touches(spans.get(number.wrapping_sub(1))),
                touches(spans.get(number + 1)),
            ];
            let mut rest = span.range.clone();
            while !rest.is_empty() {
                let from = from + rest.start - span.range.start;
                let repeated;
                let (strand, from, len) = match other_strand(source, parent, earlier) {
                    Some(strand) => (strand, from, rest.len()),
                    None => {
                        // A copy that overlaps itself goes one period at a time.
                        let len = if source.is_reverse() {
                            rest.len()
                        } else {
                            rest.len().min(rest.start - from)
                        };
                        repeated = symbols.strand(source.is_reverse()).slice(from, len);
                        (repeated.strand(false), 0, len)
                    }
                };
                let range = rest.start..rest.start + len;
                if by_sites {
                    let sites = Sites {
                        range,
                        source: strand,
                        from,
                        broken,
                    };
                    changes += self.channel.sites(
                        symbols,
                        truth,
                        &mut self.lineage.top_mut().columns,
                        sites,
                    );
                } else {
                    symbols.copy_from(range.start, strand, from, len);
                    let column = if self.lineage.is_deferred() {
                        from
                    } else {
                        range.start
                    };
                    self.substitute(&mut substitutions, (symbols, truth), range, column, passed)?;
                }
                (rest.start, passed) = (rest.start + len, passed + len);
            }
        }
        self.lineage.top_mut().changes = changes as usize;
        self.lineage.decay();
        self.scratch.spans = spans;
        self.channel.charge(Part::Edits);
        Ok(())
    }

    fn begin_substitutions(
        &mut self,
        state: &mut Substitutions,
        count: u32,
        spans: &[Span],
    ) -> Result<(), Damage> {
        require(
            count as usize <= state.copied,
            "more substitutions than symbols",
        )?;
        if count == 0 {
            return Ok(());
        }
        let (weights, is_deferred) = (&mut self.scratch.weights, self.lineage.is_deferred());
        weights.clear();
        if C::MODELLED {
            let rates = self.lineage.columns_in_use().from(Plane::Rate, 0);
            for span in spans {
                if let Some((_, from)) = span.copied {
                    let column = if is_deferred { from } else { span.range.start };
                    weights.extend_from_slice(&rates[column..][..span.range.len()]);
                }
            }
            state.is_listed = self.channel.is_quick() && are_worth_measuring(count, state.copied);
            if state.is_listed {
                let places = &mut self.scratch.places;
                weights.extend_from_slice(&[0; CHUNK]);
                self.channel
                    .places(weights.as_chunks().0, count as usize, places);
                require(places.len() == count as usize, OUTSIDE)?;
                (state.next, state.left) = (places[0] as usize, count - 1);
                return Ok(());
            }
            state.mean = (u64::from(sum_weights(weights)) * 16 / state.copied as u64) as u32;
        }
        (state.left, state.local) = (count, 16 * state.copied / (count as usize + 1));
        state.last_distance = state.local / 16;
        self.next_substitution(state, 0)
    }

    /// Codes where the next substitution is, from number `first` on.
    #[inline(always)]
    fn next_substitution(&mut self, state: &mut Substitutions, first: usize) -> Result<(), Damage> {
        if state.left == 0 {
            state.next = usize::MAX;
            return Ok(());
        }
        let places = &self.scratch.places;
        let truth = if C::READS {
            0
        } else {
            places[places.len() - state.left as usize] - first as u32
        };
        let even = (state.copied - first) as u32 / (state.left + 1);
        // In a long record the nearby substitutions say more about the next than their total does.
        let spacing = if state.left > MANY {
            (state.local / 16) as u32
        } else {
            even
        }
        .max(1);
        let context = if first == 0 {
            0
        } else {
            1 + usize::from(state.last_distance < spacing as usize)
                + usize::from(state.last_distance < 6)
        };
        let weights = self.scratch.weights.get(first..).unwrap_or_default();
        let distance = self.channel.place(
            Field::SubstitutionPlace,
            Prior {
                weights,
                mean: state.mean,
                spacing,
                context,
            },
            truth,
        ) as usize;
        (state.next, state.left, state.last_distance) =
            (first + distance, state.left - 1, distance);
        state.local += distance * 2;
        state.local -= (state.local - distance * 2) / 8;
        require(state.next < state.copied, OUTSIDE)
    }

    /// Applies the substitutions in `range`, before which `passed` symbols were copied. The range
    /// starts at `column` of the columns in use.
    #[inline(always)]
    fn substitute(
        &mut self,
        state: &mut Substitutions,
        (symbols, truth): (&mut Packed, &Packed),
        range: Range<usize>,
        column: usize,
        passed: usize,
    ) -> Result<(), Damage> {
        let end = passed + range.len();
        let shifts = [range.start, column].map(|start| start.wrapping_sub(passed));
        while state.next < end {
            let (channel, columns) = (&mut self.channel, self.lineage.columns_in_use());
            if state.is_listed {
                let places = &self.scratch.places;
                let rest = &places[places.len() - 1 - state.left as usize..];
                let done = replace(channel, columns, symbols, truth, (rest, end), shifts);
                state.next = rest.get(done).map_or(usize::MAX, |&next| next as usize);
                state.left = state.left.saturating_sub(done as u32);
                break;
            }
            let only = (&[state.next as u32][..], end);
            replace(channel, columns, symbols, truth, only, shifts);
            self.next_substitution(state, state.next + 1)?;
        }
        Ok(())
    }
}

/// Makes a substitution at each of the `places` before `end`, and returns how many those are. The
/// `shifts` lead from a place to its symbol and to its column.
#[inline(never)]
fn replace<C: Channel>(
    channel: &mut C,
    columns: &mut Columns,
    symbols: &mut Packed,
    truth: &Packed,
    (places, end): (&[u32], usize),
    shifts: [usize; 2],
) -> usize {
    let (alphabet, mut done) = (symbols.alphabet(), 0);
    let (mut planes, bytes) = (columns.for_substitutions(), symbols.bytes_mut());
    // The loop is compiled apart for nucleotides, whose widths are then constants. A closure can
    // have an attribute only as an argument, hence `identity`.
    let mut replace_in = std::convert::identity(
        #[inline(always)]
        |alphabet: Alphabet| {
            for &place in places.iter().take_while(|&&place| (place as usize) < end) {
                let [at, column] = shifts.map(|shift| shift.wrapping_add(place as usize));
                let (byte, bit, mask) = match alphabet {
                    Alphabet::Nucleotide => (&mut bytes[at / 4], at % 4 * 2, 3),
                    _ => (&mut bytes[at], 0, 0xff),
                };
                let (old, true_new) = (
                    *byte >> bit & mask,
                    if C::READS { 0 } else { truth.get(at) },
                );
                let new = channel.substitute(alphabet, old, planes.states(column), true_new);
                *byte ^= ((old ^ new) & mask) << bit;
                planes.note(alphabet, column, old, new);
                done += 1;
            }
        },
    );
    match alphabet {
        Alphabet::Nucleotide => replace_in(Alphabet::Nucleotide),
        other => replace_in(other),
    }
    if C::MODELLED {
        let column = |&place: &u32| shifts[1].wrapping_add(place as usize);
        columns.count_substitutions(places[..done].iter().map(column));
    }
    done
}
