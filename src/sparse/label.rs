//! Gives the inner nodes of a tree the sequences that make it shortest.
//!
//! This is Hartigan's algorithm (1973), which extends Fitch's to any number of children. Ours
//! starts from the sequences that the nodes have, and looks only at the sites where a child differs
//! from its parent or is in doubt. So the time follows the number of changes, not of sites. Unknown
//! stretches stay intervals: a child that allows every state cannot sway its parent.

use std::ops::Range;

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use super::taxon::{Cell, States, Variation, covers, lowest, members};
use super::tree::{Change, ChangeTree, NONE};

/// The shape of a tree: `(parent, taxon)` for each node in preorder, with [`NONE`] for the parent
/// of the root, which is an inner node, and for the taxon of an inner node.
pub type Shape = [(u32, u32)];

/// A most parsimonious reconstruction on `shape`, whose nodes keep their numbers. A node keeps its
/// parent's state wherever that is among its best.
pub fn reconstruct(variation: &Variation, shape: &Shape) -> ChangeTree {
    let mut tree = ChangeTree::new(&[]);
    for &(parent, taxon) in &shape[1..] {
        match taxon {
            NONE => tree.push(parent, NONE, &[]),
            _ => tree.push_taxon(parent, variation, taxon),
        };
    }
    relabel(variation, &tree, None)
}

/// `tree`, which is in preorder, with the fewest changes that its shape allows. With `rng`, the
/// choice among such reconstructions is random.
pub fn relabel(variation: &Variation, tree: &ChangeTree, rng: Option<&mut Rng>) -> ChangeTree {
    let pick = rng.map_or(Pick::First, Pick::Random);
    settle(variation, tree, &Ascent::run(variation, tree), pick)
}

/// The states that each node has in any most parsimonious reconstruction.
pub struct Possible {
    /// Its changes lead from the parent's set of states to the node's, where the two differ.
    pub sets: ChangeTree,
    /// The sites that no taxon of the tree knows, of which `sets` says nothing.
    pub unknown: Vec<Range<u32>>,
}

impl Possible {
    /// For the shape of `tree`, which is in preorder.
    pub fn new(variation: &Variation, tree: &ChangeTree) -> Self {
        let found = Ascent::run(variation, tree);
        Self {
            sets: settle(variation, tree, &found, Pick::All),
            unknown: found.unknown_below(0).to_vec(),
        }
    }

    /// Whether every reconstruction has this change on the edge above `node`.
    pub fn is_certain(&self, node: u32, change: Change) -> bool {
        self.sets.change_at(node, change.site) == Some(change)
    }
}

/// Which of its best states a node gets.
enum Pick<'a> {
    First,
    Random(&'a mut Rng),
    All,
}

/// A site at which an inner node has some choice.
#[derive(Clone, Copy)]
struct Choice {
    site: u32,
    present: States,
    /// The states that most children allow: Hartigan's upper set.
    upper: States,
    /// Those that one child fewer allows.
    lower: States,
}

/// What the pass from the leaves finds. At other sites a node's present state is its only best.
#[derive(Default)]
struct Preferences {
    choices: Vec<Choice>,
    /// The sites that are unknown in every taxon below.
    unknown: Vec<Range<u32>>,
    /// Each inner node's part of those two.
    spans: Vec<[Range<u32>; 2]>,
}

impl Preferences {
    fn unknown_below(&self, node: u32) -> &[Range<u32>] {
        let Range { start, end } = self.spans[node as usize][1];
        &self.unknown[start as usize..end as usize]
    }
}

/// An inner node whose children are being visited.
struct Open {
    node: u32,
    children: usize,
    first_vote: usize,
    first_interval: usize,
}

/// The pass from the leaves to the root.
struct Ascent<'a> {
    tree: &'a ChangeTree,
    any: States,
    is_fixed: Vec<bool>,
    /// The sequence of the node being visited.
    sequence: Vec<States>,
    /// For the open nodes, their children's best states where those are not just the parent's own.
    votes: Vec<Cell>,
    /// For the open nodes, the bounds of their children's unknown intervals.
    starts: Vec<u32>,
    ends: Vec<u32>,
    found: Preferences,
}

impl<'a> Ascent<'a> {
    fn run(variation: &Variation, tree: &'a ChangeTree) -> Preferences {
        let mut ascent = Self {
            tree,
            any: variation.any,
            is_fixed: tree.backbone(),
            sequence: variation.reference.clone(),
            votes: Vec::new(),
            starts: Vec::new(),
            ends: Vec::new(),
            found: Preferences::default(),
        };
        ascent.found.spans = vec![[0..0, 0..0]; tree.nodes().len()];
        let mut path: Vec<Open> = Vec::new();
        for node in tree.nodes() {
            while let Some(open) = path.pop_if(|open| open.node != tree.parent(node)) {
                ascent.close(open);
            }
            if let Some(parent) = path.last_mut() {
                parent.children += 1;
            }
            let Some(taxon) = tree.taxon(node) else {
                for change in tree.changes(node) {
                    ascent.sequence[change.site as usize] = change.to;
                }
                path.push(Open {
                    node,
                    children: 0,
                    first_vote: ascent.votes.len(),
                    first_interval: ascent.starts.len(),
                });
                continue;
            };
            let taxon = &variation.taxa[taxon as usize];
            let certain = (tree.changes(node).iter()).filter(|c| taxon.uncertainty(c.site) == 0);
            ascent.votes.extend(certain.map(|change| Cell {
                site: change.site,
                states: change.to,
            }));
            ascent.votes.extend_from_slice(&taxon.ambiguities);
            for sites in &taxon.unknown {
                ascent.starts.push(sites.start);
                ascent.ends.push(sites.end);
            }
        }
        path.into_iter().rev().for_each(|open| ascent.close(open));
        ascent.found
    }

    /// Counts the votes of a node's children, and leaves its own for its parent.
    fn close(&mut self, open: Open) {
        let changes = self.tree.changes(open.node);
        if self.is_fixed[open.node as usize] {
            // It has no choice, and nor has its parent.
            self.votes.truncate(open.first_vote);
            self.starts.truncate(open.first_interval);
            self.ends.truncate(open.first_interval);
            return self.undo(changes);
        }
        // An empty set is no vote, but has the site looked at.
        self.votes.extend(changes.iter().map(|change| Cell {
            site: change.site,
            states: 0,
        }));
        let votes = &mut self.votes[open.first_vote..];
        let starts = &mut self.starts[open.first_interval..];
        let ends = &mut self.ends[open.first_interval..];
        votes.sort_unstable_by_key(|vote| vote.site);
        starts.sort_unstable();
        ends.sort_unstable();

        let (first_choice, first_unknown) = (self.found.choices.len(), self.found.unknown.len());
        let (mut begun, mut ended, mut read, mut written) = (0, 0, 0, 0);
        while let Some(&Cell { site, .. }) = votes.get(read) {
            begun += starts[begun..].iter().take_while(|&&at| at <= site).count();
            ended += ends[ended..].iter().take_while(|&&at| at <= site).count();
            let count = votes[read..].iter().take_while(|v| v.site == site).count();
            let ballot = &votes[read..read + count];
            read += count;
            let (known, present) = (
                open.children - (begun - ended),
                self.sequence[site as usize],
            );
            if known == 0 {
                continue;
            }
            let (upper, lower) = tally(ballot, present, known, self.any);
            if upper != present || lower != 0 {
                self.found.choices.push(Choice {
                    site,
                    present,
                    upper,
                    lower,
                });
            }
            if upper != present || ballot.iter().any(|vote| vote.states == 0) {
                let states = upper;
                votes[written] = Cell { site, states };
                written += 1;
            }
        }
        self.votes.truncate(open.first_vote + written);

        // All the children are unknown from a start that has as many intervals open, to the next end.
        let shared = starts
            .iter()
            .skip(open.children.saturating_sub(1))
            .zip(ends);
        let shared = shared.map(|(&start, &mut end)| start..end);
        (self.found.unknown).extend(shared.filter(|sites| !sites.is_empty()));
        self.starts.truncate(open.first_interval);
        self.ends.truncate(open.first_interval);
        for sites in &self.found.unknown[first_unknown..] {
            self.starts.push(sites.start);
            self.ends.push(sites.end);
        }
        self.found.spans[open.node as usize] = [
            first_choice as u32..self.found.choices.len() as u32,
            first_unknown as u32..self.found.unknown.len() as u32,
        ];
        self.undo(changes);
    }

    fn undo(&mut self, changes: &[Change]) {
        for change in changes {
            self.sequence[change.site as usize] = change.from;
        }
    }
}

/// The upper and lower sets of a node with `known` children, of which those that are not on the
/// `ballot` have the `present` state.
fn tally(ballot: &[Cell], present: States, known: usize, any: States) -> (States, States) {
    if known > 2 * ballot.len() + 1 {
        return (present, 0);
    }
    let silent = known - ballot.iter().filter(|vote| vote.states != 0).count();
    let (mut most, mut upper, mut lower) = (0, 0, 0);
    for state in members(any) {
        let voices = ballot.iter().filter(|vote| vote.states & state != 0);
        let count = voices.count() + if state == present { silent } else { 0 };
        if count > most {
            (lower, upper) = (if count == most + 1 { upper } else { 0 }, state);
            most = count;
        } else if count == most {
            upper |= state;
        } else if count + 1 == most {
            lower |= state;
        }
    }
    (upper, lower)
}

/// The pass from the root to the leaves.
fn settle(
    variation: &Variation,
    tree: &ChangeTree,
    found: &Preferences,
    mut pick: Pick,
) -> ChangeTree {
    let is_all = matches!(pick, Pick::All);
    let ends = if is_all {
        tree.subtree_ends()
    } else {
        Vec::new()
    };
    // If only one child knows a site, a change there may lie above the node or below it.
    let has_one_witness = |node: u32, site: u32| {
        let within = |child: u32| (child < ends[node as usize]).then_some(child);
        let children = std::iter::successors(within(node + 1), |&c| within(ends[c as usize]));
        let unknown = |child: u32| match tree.taxon(child) {
            Some(taxon) => &variation.taxa[taxon as usize].unknown[..],
            None => found.unknown_below(child),
        };
        let mut witnesses = children.filter(|&child| !covers(unknown(child), site));
        witnesses.nth(1).is_none()
    };
    let mut settled = ChangeTree::anchored(tree.anchor(0).unwrap_or(NONE));
    // For the nodes on the path from the root: how each one's new sequence differs from its old.
    let (mut shifts, mut path): (Vec<Change>, Vec<(u32, Range<usize>)>) = Default::default();
    let mut edge: Vec<Change> = Vec::new();
    for node in tree.nodes() {
        let parent = tree.parent(node);
        while path.pop_if(|(above, _)| *above != parent).is_some() {}
        let mut inherited = path.last().map_or(0..0, |(_, span)| span.clone());
        shifts.truncate(inherited.end);
        let first_shift = shifts.len();
        let taxon = tree.taxon(node).map(|t| &variation.taxa[t as usize]);
        let [choices, _] = &found.spans[node as usize];
        let mut choices = &found.choices[choices.start as usize..choices.end as usize];
        let unknown = found.unknown_below(node);
        let mut changes = tree.changes(node);
        edge.clear();
        loop {
            let shift = shifts[inherited.clone()].first().copied();
            let site = (shift.map_or(NONE, |shift| shift.site))
                .min(changes.first().map_or(NONE, |change| change.site))
                .min(choices.first().map_or(NONE, |choice| choice.site));
            if site == NONE {
                break;
            }
            let shift = shift.filter(|shift| shift.site == site);
            let change = changes.first().filter(|change| change.site == site);
            let choice = choices.first().filter(|choice| choice.site == site);
            inherited.start += usize::from(shift.is_some());
            changes = &changes[usize::from(change.is_some())..];
            choices = &choices[usize::from(choice.is_some())..];

            let old = (change.map(|change| change.to))
                .or(shift.map(|shift| shift.from))
                .or(choice.map(|choice| choice.present))
                .unwrap_or_default();
            let above = (shift.map(|shift| shift.to))
                .or(change.map(|change| change.from))
                .unwrap_or(old);
            let (upper, lower) = match (taxon, choice) {
                (Some(taxon), _) => (old | taxon.uncertainty(site), 0),
                (_, Some(choice)) => (choice.upper, if node == 0 { 0 } else { choice.lower }),
                _ if covers(unknown, site) => (variation.any, 0),
                _ if is_all && has_one_witness(node, site) => (old, variation.any),
                _ => (old, 0),
            };
            let new = match &mut pick {
                Pick::All if node == 0 => upper,
                Pick::All if above & !upper != 0 => upper | lower & above,
                _ if upper & above != 0 => above,
                Pick::Random(rng) if lower & above != 0 || !upper.is_power_of_two() => {
                    let options = upper | lower & above;
                    let drawn = rng.random_range(0..options.count_ones() as usize);
                    members(options).nth(drawn).unwrap_or(old)
                }
                _ => lowest(upper),
            };
            let between = |from: States| Change {
                site,
                from,
                to: new,
            };
            edge.extend((new != above).then(|| between(above)));
            shifts.extend((new != old).then(|| between(old)));
        }
        match (node, tree.anchor(node)) {
            (0, _) => settled.attach(0, NONE, &edge),
            (_, Some(anchor)) => _ = settled.push_anchor(parent, anchor, &edge),
            _ => _ = settled.push(parent, tree.taxon(node).unwrap_or(NONE), &edge),
        }
        if tree.is_pinned(node) {
            settled.set_pinned(node, true);
        }
        if taxon.is_none() {
            path.push((node, first_shift..shifts.len()));
        }
    }
    settled
}
