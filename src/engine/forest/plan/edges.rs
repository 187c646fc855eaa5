//! Finds each record's likeliest relatives, and weighs the edges to them.
//!
//! A record looks only at records before it in one order, fullest first. If it looked at all of
//! them, tight clusters would find only each other. Each query has a fixed budget of postings, so
//! the time is linear in the database.

use std::cmp::Reverse;

use foldhash::{HashMap, HashMapExt};
use rayon::prelude::*;
use twox_hash::XxHash3_64;

use super::hits::HitTable;
use super::index::{KmerIndex, PostingList};
use crate::cpu::prefetch;
use crate::delta::extend::Effort;
use crate::delta::{Aligner, Similarity};
use crate::engine::forest::Pool;
use crate::record::{Body, BodyView, Masked, Pair};

/// How hard to look.
#[derive(Clone, Copy, Debug)]
pub struct Thoroughness {
    /// One k-mer in `2^sparsity` is indexed, or more if the records are short.
    pub sparsity: u32,
    /// The postings read for each record.
    pub postings: usize,
    /// The candidates aligned with each record.
    pub candidates: usize,
    /// The [`Effort::patience`] of those alignments.
    pub patience: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    /// The node that found the edge, then the one that it found.
    pub nodes: [u32; 2],
    pub reverse: bool,
    pub similarity: Similarity,
}

/// The bits that it takes to name a parent and to say where in it a record lies.
const LINK_BITS: u32 = 16;
/// The most posting lists that are read for a record: fewer than the hit table's counts can reach.
const MOST_LISTS: usize = 500;

/// Ratio of k-mer hits, best to candidate, above which the candidate is not aligned.
const FEWER_HITS: u32 = 3;
/// The most postings that a short record reads for each of its symbols.
const POSTINGS_PER_SYMBOL: usize = 4;

/// An edge takes time in proportion to its longer record. If that has `LONG` symbols or more, the
/// other must be less than `MOST_SHORTER` times shorter. Reads find a long reference as copies instead.
const LONG: usize = 16_384;
const MOST_SHORTER: usize = 16;

/// The edges among the `stored` and `new` nodes named, and the new ones by falling count of known symbols.
pub fn find_edges(
    pool: &Pool,
    stored: &[u32],
    new: &[u32],
    search: Thoroughness,
    advance: &(dyn Fn(usize) + Sync),
) -> (Vec<Edge>, Vec<u32>) {
    let mut fullest_first = new.to_vec();
    fullest_first
        .par_sort_by_cached_key(|&id| Reverse(pool.body(id).len() - pool.body(id).unknown_len()));
    let everyone: Vec<u32> = [stored, &fullest_first].concat();
    let (distinct, mut edges) = link_duplicates(pool, &everyone);

    let bodies: Vec<&Body> = distinct.iter().map(|&id| pool.body(id)).collect();
    let index = KmerIndex::new(&bodies, search.sparsity);
    let first_query = distinct.partition_point(|&id| id < pool.first_new());
    let found = (first_query..distinct.len())
        .into_par_iter()
        .with_max_len(256)
        .fold(
            || (RelativeFinder::new(&index, &bodies, search), Vec::new()),
            |(mut query, mut edges), rank| {
                query.run(rank as u32, |other, reverse, similarity| {
                    edges.push(Edge {
                        nodes: [distinct[rank], distinct[other as usize]],
                        reverse,
                        similarity,
                    });
                });
                advance(bodies[rank].len());
                (query, edges)
            },
        );
    edges.par_extend(found.flat_map_iter(|(_, edges)| edges));
    (edges, fullest_first)
}

/// Joins each new node to the first with the same symbols, and returns the others, but for those
/// too short to repay a link. A hash that collides costs only size, since edges are aligned later.
fn link_duplicates(pool: &Pool, ids: &[u32]) -> (Vec<u32>, Vec<Edge>) {
    let hash = |&id: &u32| {
        let body = pool.body(id);
        let own = (body.len() < body.symbols.len()).then(|| {
            body.symbols
                .strand(false)
                .slice(body.own.start as usize, body.len())
        });
        XxHash3_64::oneshot_with_seed(
            body.len() as u64,
            own.as_ref().unwrap_or(&body.symbols).bytes(),
        )
    };
    let hashes: Vec<u64> = ids.par_iter().map(hash).collect();
    let mut first_with = HashMap::with_capacity(ids.len());
    let (mut distinct, mut edges) = (Vec::new(), Vec::new());
    for (&id, hash) in ids.iter().zip(hashes) {
        let body = pool.body(id);
        let shared_bits = body.len() as u32 * body.symbols.alphabet().symbol_bits();
        let first = *first_with.entry(hash).or_insert(id);
        if shared_bits <= LINK_BITS {
            continue;
        } else if first == id {
            distinct.push(id);
        } else if id >= pool.first_new() {
            let similarity = Similarity {
                shared_bits,
                edit_bits: 0,
            };
            edges.push(Edge {
                nodes: [id, first],
                reverse: false,
                similarity,
            });
        }
    }
    (distinct, edges)
}

struct RelativeFinder<'a> {
    index: &'a KmerIndex,
    bodies: &'a [&'a Body],
    search: Thoroughness,
    table: HitTable,
    aligner: Aligner,
    unsorted: Vec<PostingList>,
    lists: Vec<PostingList>,
    /// The record whose `lists` they are.
    chosen_for: Option<u32>,
    keys: Vec<u32>,
    hits: Vec<(u32, u32)>,
}

impl<'a> RelativeFinder<'a> {
    fn new(index: &'a KmerIndex, bodies: &'a [&'a Body], search: Thoroughness) -> Self {
        let (aligner, unsorted, lists, keys, hits) = Default::default();
        Self {
            index,
            bodies,
            search,
            table: HitTable::default(),
            aligner,
            unsorted,
            lists,
            chosen_for: None,
            keys,
            hits,
        }
    }

    fn run(&mut self, rank: u32, mut take: impl FnMut(u32, bool, Similarity)) {
        let (bodies, body) = (self.bodies, self.bodies[rank as usize]);
        self.count_hits(rank);
        // Each of these loads overlaps the step after it.
        let candidates = |hits: &[(u32, u32)], load: fn(&Body)| {
            (hits.iter()).for_each(|&(_, key)| load(bodies[key as usize / 2]));
        };
        candidates(&self.hits, |body| {
            prefetch(&body.symbols);
            prefetch(&body.masks);
        });
        BodyView::of(body).prefetch();
        if let Some(next) = bodies.get(rank as usize + 1) {
            prefetch(*next);
            self.choose_lists(rank + 1);
        }
        candidates(&self.hits, |body| BodyView::of(body).prefetch());
        // The record is the source, so that it is indexed once for all its candidates.
        let source = Masked::new(body);
        self.aligner.forget_source();
        let (mut most, mut budget) = (0, usize::MAX);
        // A repeat within the record makes it its own hit.
        for &(count, key) in self
            .hits
            .iter()
            .filter(|(_, key)| key / 2 != rank)
            .take(self.search.candidates)
        {
            let (other, reverse) = (self.bodies[key as usize / 2], key % 2 == 1);
            let (shorter, longer) = (body.len().min(other.len()), body.len().max(other.len()));
            if longer >= LONG.max(MOST_SHORTER * shorter) {
                continue;
            }
            most = count.max(most);
            if count * FEWER_HITS < most {
                break;
            }
            let (similarity, cost) = self.aligner.compare(
                other,
                &Pair::masked(&Masked::new(other), &source, reverse),
                Effort {
                    patience: self.search.patience,
                    budget,
                },
            );
            if similarity.shared_bits > similarity.edit_bits + LINK_BITS {
                take(key / 2, reverse, similarity);
            }
            // Once a relative covers the record, an edge that is much dearer is of no use.
            if similarity.shared_bits as usize
                >= body.len() * body.symbols.alphabet().symbol_bits() as usize * 7 / 8
            {
                budget = budget.min(cost * 2 + 8);
            }
        }
    }

    /// Chooses a record's lists, rarest first, until the budget is spent, and starts to load them.
    fn choose_lists(&mut self, rank: u32) {
        let symbols = self.bodies[rank as usize].len();
        let mut budget = self.search.postings.min(POSTINGS_PER_SYMBOL * symbols);
        self.index.lists(rank, &mut self.unsorted);
        sort_roughly(&self.unsorted, &mut self.lists);
        let mut count = 0;
        while count < self.lists.len().min(MOST_LISTS) && budget > 0 {
            let list = &mut self.lists[count];
            list.len = list.len.min(budget as u32);
            (count, budget) = (count + 1, budget - list.len as usize);
            self.index.prefetch(*list);
        }
        self.lists.truncate(count);
        self.chosen_for = Some(rank);
    }

    /// Finds the record's likeliest relatives, as `hits`.
    fn count_hits(&mut self, rank: u32) {
        if self.chosen_for != Some(rank) {
            self.choose_lists(rank);
        }
        let Some(rarest) = self.lists.first() else {
            return self.hits.clear();
        };
        let keys = self.index.gather(&self.lists, &mut self.keys);
        self.table.count(keys);
        self.table.drain(self.search.candidates + 1, &mut self.hits);
        // A lone hit is mostly a collision of hashes. The one with the rarest k-mer gets a try.
        let lone = keys[rarest.len as usize - 1];
        if self.hits.iter().all(|&(_, key)| key != lone) {
            self.hits.push((1, lone));
        }
    }
}

/// Sorts `lists` by length, to within a quarter of a doubling, with no branch to mispredict.
fn sort_roughly(lists: &[PostingList], sorted: &mut Vec<PostingList>) {
    // A float's exponent and the first two bits of its fraction.
    let class = |list: &PostingList| (((list.len as f32).to_bits() >> 21) as usize - 127 * 4) % 64;
    let mut starts = [0_u32; 64];
    lists.iter().for_each(|list| starts[class(list)] += 1);
    (starts.iter_mut()).fold(0, |total, size| total + std::mem::replace(size, total));
    sorted.resize(lists.len(), PostingList::default());
    for list in lists {
        let next = &mut starts[class(list)];
        sorted[*next as usize] = *list;
        *next += 1;
    }
}
