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
use super::index::KmerIndex;
use crate::cpu::prefetch;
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
/// Counts in the hit table go no higher.
const MOST_LISTS: usize = 500;

/// A candidate is dropped if it has so many times fewer hits than the best.
const FEWER_HITS: u32 = 4;
/// With so many hits, a lone candidate is taken without an alignment. Its edits are then put at one
/// part in `GUESSED_SHARE` of its bits, up to `MOST_GUESSED_BITS`.
const SURE_HITS: u32 = 4;
const GUESSED_SHARE: u32 = 16;
const MOST_GUESSED_BITS: u32 = 1000;
/// A short record reads no more than so many postings for each of its symbols.
const POSTINGS_PER_SYMBOL: usize = 4;

/// An edge takes time in proportion to its longer record. If that has `LONG` symbols or more, the
/// other may be at most `MOST_SHORTER` times shorter. Reads find a long reference as copies instead.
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
            || (Query::new(&index, &bodies, search), Vec::new()),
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

/// Joins each new node to the first with the same symbols, and returns the others. A hash that
/// collides costs only size, since every edge is aligned later.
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

struct Query<'a> {
    index: &'a KmerIndex,
    bodies: &'a [&'a Body],
    search: Thoroughness,
    table: HitTable,
    aligner: Aligner,
    lists: Vec<u64>,
    keys: Vec<u32>,
    hits: Vec<(u32, u32)>,
}

impl<'a> Query<'a> {
    fn new(index: &'a KmerIndex, bodies: &'a [&'a Body], search: Thoroughness) -> Self {
        let (aligner, lists, keys, hits) = Default::default();
        Self {
            index,
            bodies,
            search,
            table: HitTable::default(),
            aligner,
            lists,
            keys,
            hits,
        }
    }

    fn run(&mut self, rank: u32, mut take: impl FnMut(u32, bool, Similarity)) {
        let body = self.bodies[rank as usize];
        if !self.count_hits(rank) {
            return;
        }
        self.table.drain(self.search.candidates + 1, &mut self.hits);
        // Among equals the later record is nearer in length, and so likelier to be nearer in all.
        self.hits.sort_unstable_by_key(|&hit| Reverse(hit));
        BodyView::of(body).prefetch();
        self.hits
            .iter()
            .take(self.search.candidates)
            .for_each(|&(_, key)| BodyView::of(self.bodies[key as usize / 2]).prefetch());
        // The record is the source, so that it is indexed once for all its candidates.
        let source = Masked::new(body);
        self.aligner.forget_source();
        let (mut most, mut budget, mut tried_lone) = (0, usize::MAX, false);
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
            // A lone hit is mostly a collision of hashes, and gets one try.
            if count * FEWER_HITS < most || (count == 1 && std::mem::replace(&mut tried_lone, true))
            {
                break;
            }
            // With no choice to make, an edge that several k-mers vouch for needs no alignment.
            if self.search.candidates == 1 && count >= SURE_HITS {
                let shared_bits = shorter as u32 * body.symbols.alphabet().symbol_bits();
                return take(
                    key / 2,
                    reverse,
                    Similarity {
                        shared_bits,
                        edit_bits: (shared_bits / GUESSED_SHARE).min(MOST_GUESSED_BITS),
                    },
                );
            }
            let (similarity, cost) = self.aligner.compare(
                other,
                &Pair::masked(&Masked::new(other), &source, reverse),
                budget,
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

    /// Reads the record's lists, rarest first, until the budget is spent. Returns whether there were any.
    fn count_hits(&mut self, rank: u32) -> bool {
        self.lists.clear();
        self.lists.extend(self.index.lists(rank));
        if self.lists.len() > MOST_LISTS {
            self.lists.select_nth_unstable(MOST_LISTS);
            self.lists.truncate(MOST_LISTS);
        }
        self.lists.sort_unstable();
        let mut budget = self
            .search
            .postings
            .min(POSTINGS_PER_SYMBOL * self.bodies[rank as usize].len());
        // Gathering first lets the cache misses overlap.
        self.keys.clear();
        self.lists
            .iter()
            .take(32)
            .for_each(|&list| prefetch(self.index.postings(list).0));
        for &list in &self.lists {
            let (earlier, strand) = self.index.postings(list);
            let read = earlier.len().min(budget);
            self.keys.extend(
                earlier[earlier.len() - read..]
                    .iter()
                    .map(|posting| posting ^ strand),
            );
            budget -= read;
            if budget == 0 {
                break;
            }
        }
        self.table.count(&self.keys);
        !self.lists.is_empty()
    }
}
