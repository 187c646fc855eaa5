//! Infers ancestors around one node, the centre, so that substitutions shared by its neighbours are
//! paid for once.
//!
//! The neighbours are projected onto the centre's own columns. The pair whose join by Fitch's rule
//! (1971) saves the most changes is joined, again and again, and the joins' states are then settled
//! outwards from the centre. Unlike a full parsimony search this is local: every ancestor is the centre
//! with a few substitutions, so no alignment has to change.

use crate::engine::forest::Pool;
use crate::fitch::{Block, Fitch};
use crate::record::{Alphabet, Body, Masks, Match, Pair, mix};

/// The most neighbours that are considered together, since they are compared in pairs.
const BATCH: usize = 24;

/// Ratio of sizes, centre to neighbour, above which the neighbour is not joined. An ancestor is as
/// large as the centre, so reads around a long reference would make a copy of it for every few of them.
const MOST_SMALLER: usize = 4;
/// The fewest changes that a join must save.
const LEAST_SAVING: usize = 3;
/// A join must save one more change for each change that a neighbour has within this many columns.
const CROWDING: usize = 300;
/// An ancestor above the centre may have to spell out fewer unknown symbols than this.
const MOST_UNCOVERED: usize = 8;

/// One end of an edge of the new local tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Vertex {
    Centre,
    Parent,
    Child(u32),
    Ancestor(usize),
}

#[derive(Default)]
pub struct Star {
    pub ancestors: Vec<Body>,
    /// Each vertex that has moved, and its neighbour on the way to the centre.
    pub inward: Vec<(Vertex, Vertex)>,
}

struct Neighbour<'a> {
    vertex: Vertex,
    body: &'a Body,
    /// With `at` among the neighbour's symbols and `from` among the centre's, flanks counted.
    diagonals: Vec<Match>,
    /// Where it differs from the centre: the column, shifted past the symbol that it has there.
    changes: Vec<u32>,
    /// What a join with it must save. Among many changes, the column model makes shared ones cheap.
    least_saving: u64,
}

impl<'a> Neighbour<'a> {
    fn new(
        vertex: Vertex,
        body: &'a Body,
        centre: &Body,
        diagonals: Vec<Match>,
        gap_weight: usize,
    ) -> Self {
        let pair = Pair::new(body.symbols.strand(false), centre.symbols.strand(false));
        let mut changes = Vec::with_capacity(64);
        for &Match { at, len, from, .. } in &diagonals {
            pair.mismatches(at as usize, from as usize, len as usize, |offset| {
                let column = from + offset as u32;
                if centre.own.contains(&column) {
                    changes.push(column << 8 | u32::from(body.symbols.get(at as usize + offset)));
                }
            });
        }
        let least_saving = (LEAST_SAVING
            + (changes.len() + gap_weight * diagonals.len()) * CROWDING / (centre.len() + 1))
            as u64;
        Self {
            vertex,
            body,
            diagonals,
            changes,
            least_saving,
        }
    }

    /// The neighbour's state set in each of the sorted `columns`: any state where it has no letter.
    fn sets(&self, columns: &[u32]) -> Vec<u32> {
        let mut sets = vec![u32::MAX; columns.len()];
        let is_all_known = self.vertex == Vertex::Parent || self.body.masks.unknown.is_empty();
        for diagonal in &self.diagonals {
            let first = columns.partition_point(|&column| column < diagonal.from);
            let inside = columns[first..]
                .iter()
                .take_while(|&&column| column < diagonal.source_end());
            for (set, column) in sets[first..].iter_mut().zip(inside) {
                let at = (diagonal.at + column - diagonal.from) as usize;
                let own = at.wrapping_sub(self.body.own.start as usize);
                if is_all_known || self.body.known(own..own + 1).next().is_some() {
                    *set = 1 << self.body.symbols.get(at);
                }
            }
        }
        sets
    }
}

/// The ancestors worth having between `centre`, its parent and its `children`.
pub fn infer(pool: &Pool, centre: u32, children: &[u32], gap_weight: usize) -> Star {
    let (node, mut star) = (pool.node(centre), Star::default());
    if node.body.symbols.alphabet() == Alphabet::Text
        || children.len() + usize::from(node.parent.is_some()) < 2
    {
        return star;
    }
    let size = |body: &Body| body.len() + body.masks.gaps.len();
    let mut neighbours: Vec<Neighbour> = (children.iter())
        .filter(|&&id| MOST_SMALLER * size(pool.body(id)) >= size(&node.body))
        .map(|&id| {
            let child = pool.node(id);
            let diagonals = child.script.of_parent().map(|s| Match {
                at: s.at + child.body.own.start,
                ..s
            });
            Neighbour::new(
                Vertex::Child(id),
                &child.body,
                &node.body,
                diagonals.collect(),
                gap_weight,
            )
        })
        .collect();
    // An ancestor above the centre would have to spell out unknown symbols that nothing covers.
    let known = |range| {
        node.body
            .known(range)
            .map(|known| known.len())
            .sum::<usize>()
    };
    let uncovered: usize = node
        .script
        .literals(node.body.len())
        .map(|range| range.len() - known(range))
        .sum();
    if let Some(parent) = node.parent.filter(|_| uncovered < MOST_UNCOVERED) {
        let diagonals = node.script.of_parent().map(|s| Match {
            at: s.from,
            from: s.at + node.body.own.start,
            ..s
        });
        neighbours.push(Neighbour::new(
            Vertex::Parent,
            pool.body(parent),
            &node.body,
            diagonals.collect(),
            gap_weight,
        ));
    }

    keep_shared_changes(&mut neighbours);
    neighbours.sort_by(|a, b| a.changes.cmp(&b.changes));
    for batch in neighbours.chunks(BATCH).filter(|batch| batch.len() > 1) {
        join(&node.body, batch, &mut star);
    }
    star
}

/// Drops the changes that only one neighbour has, and the neighbours that are left with too few.
fn keep_shared_changes(neighbours: &mut Vec<Neighbour>) {
    let may_join = |neighbour: &Neighbour| neighbour.changes.len() as u64 >= neighbour.least_saving;
    neighbours.retain(may_join);
    let count: usize = neighbours
        .iter()
        .map(|neighbour| neighbour.changes.len())
        .sum();
    // A change that is kept for a collision of hashes only adds a column that saves nothing.
    let bits = (16 * count + 2).ilog2();
    let slot = |change: u32| (mix(change.into()) >> (64 - bits)) as usize;
    let mut seen = vec![0_u8; 1 << bits];
    for &change in neighbours.iter().flat_map(|neighbour| &neighbour.changes) {
        seen[slot(change)] = seen[slot(change)].saturating_add(1);
    }
    for Neighbour { changes, .. } in neighbours.iter_mut() {
        let mut kept = 0;
        for number in 0..changes.len() {
            changes[kept] = changes[number];
            kept += usize::from(seen[slot(changes[number])] > 1);
        }
        changes.truncate(kept);
    }
    neighbours.retain(may_join);
}

/// A neighbour, or a join of two earlier subtrees.
struct Subtree {
    sets: Vec<Block>,
    /// The changes on its edge to the centre.
    distance: u64,
    least_saving: u64,
    joined_into: Option<usize>,
}

fn join(centre: &Body, neighbours: &[Neighbour], star: &mut Star) {
    let mut columns: Vec<u32> = neighbours
        .iter()
        .flat_map(|n| &n.changes)
        .map(|change| change >> 8)
        .collect();
    columns.sort_unstable();
    columns.dedup();
    let fitch = Fitch::new(1 << centre.symbols.alphabet().symbol_bits(), columns.len());
    let middle = fitch.pack(
        columns
            .iter()
            .map(|&column| 1 << centre.symbols.get(column as usize)),
    );
    let subtree = |sets: Vec<Block>, least_saving| Subtree {
        least_saving,
        distance: fitch.distance(&sets, &middle, u64::MAX),
        sets,
        joined_into: None,
    };
    let mut subtrees: Vec<Subtree> = neighbours
        .iter()
        .map(|n| subtree(fitch.pack(n.sets(&columns)), n.least_saving))
        .collect();

    let mut scratch = middle.clone();
    let mut savings = Vec::new();
    let mut compared = 0;
    loop {
        for b in compared..subtrees.len() {
            for a in (0..b).filter(|&a| subtrees[a].joined_into.is_none()) {
                let joined = fitch.combine(&subtrees[a].sets, &subtrees[b].sets, &mut scratch)
                    + fitch.distance(&scratch, &middle, u64::MAX);
                let saving = (subtrees[a].distance + subtrees[b].distance).saturating_sub(joined);
                savings.extend(
                    (saving >= subtrees[a].least_saving.max(subtrees[b].least_saving))
                        .then_some((saving, a, b)),
                );
            }
        }
        compared = subtrees.len();
        let Some(&(_, a, b)) = savings.iter().max() else {
            break;
        };
        savings.retain(|(_, x, y)| ![a, b].contains(x) && ![a, b].contains(y));
        fitch.merge(&subtrees[a].sets, &subtrees[b].sets, &mut scratch);
        (subtrees[a].joined_into, subtrees[b].joined_into) = (Some(compared), Some(compared));
        subtrees.push(subtree(
            scratch.clone(),
            subtrees[a].least_saving.min(subtrees[b].least_saving),
        ));
    }

    // Joins are settled last first, so that the one towards the centre is always ready.
    let (first, total) = (star.ancestors.len(), subtrees.len());
    let vertex = |number: usize| {
        neighbours
            .get(number)
            .map_or(Vertex::Ancestor(first + total - 1 - number), |n| n.vertex)
    };
    for (number, subtree) in subtrees.iter().enumerate().rev() {
        let inward = subtree.joined_into.map_or(Vertex::Centre, vertex);
        if number >= neighbours.len() {
            let like = if let Vertex::Ancestor(other) = inward {
                &star.ancestors[other]
            } else {
                centre
            };
            let masks = Masks {
                gaps: centre.masks.gaps.clone(),
                ..Masks::default()
            };
            let mut body = Body {
                symbols: like.symbols.clone(),
                own: centre.own.clone(),
                masks,
                ..Body::default()
            };
            for (site, &column) in columns.iter().enumerate() {
                let set = fitch.get(&subtree.sets, site);
                if set >> body.symbols.get(column as usize) & 1 == 0 {
                    body.symbols
                        .set(column as usize, set.trailing_zeros() as u8);
                }
            }
            star.ancestors.push(body);
        } else if inward == Vertex::Centre {
            continue;
        }
        star.inward.push((vertex(number), inward));
    }
}
