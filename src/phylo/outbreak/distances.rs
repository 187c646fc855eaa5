//! SNP distances between taxa, and the clusters that close ones form.

use std::convert::Infallible;
use std::io::{self, Write};
use std::ops::Range;

use super::genomes::Genomes;
use crate::sparse::{Snps, Taxon, unite};
use crate::text::{TableWriter, list};

pub struct Distances<'a> {
    names: &'a [String],
    pub(super) snps: Snps,
    /// For each taxon, whether it knows over half as many sites as the median one. Another is
    /// close to everything, and would join all the clusters into one.
    pub(super) is_known: Vec<bool>,
    /// For each taxon, the runs of sites that it does not know, and how many sites are outside them.
    covers: Vec<(Vec<Range<u32>>, usize)>,
    sites: usize,
}

/// Single linkage: for each taxon, an earlier one of its cluster, or itself if it is the first.
pub struct Clusters(Vec<usize>);

impl<'a> Distances<'a> {
    pub fn new(genomes: &Genomes, names: &'a [String]) -> Self {
        let (variation, sites) = (&genomes.variation, genomes.variation.reference.len());
        let cover = |taxon: &Taxon| {
            let mut unknown = taxon.unknown.clone();
            unknown.extend(
                taxon
                    .ambiguities
                    .iter()
                    .map(|cell| cell.site..cell.site + 1),
            );
            unite(&mut unknown);
            (
                unknown,
                sites - taxon.unknown_sites() - taxon.ambiguities.len(),
            )
        };
        let covers = Vec::from_iter(variation.taxa.iter().map(cover));
        let known = Vec::from_iter(covers.iter().map(|cover| cover.1));
        let median = *known.clone().select_nth_unstable(known.len() / 2).1;
        Self {
            names,
            snps: Snps::new(variation),
            is_known: Vec::from_iter(known.iter().map(|&own| 2 * own > median)),
            covers,
            sites,
        }
    }

    /// Whether at least half of the sites that the poorer of two taxa knows are known to the other.
    /// Pieces of different parts of a genome differ nowhere, and are still not close.
    fn overlap(&self, taxa: [usize; 2]) -> bool {
        let [(first_unknown, first), (second_unknown, second)] = taxa.map(|at| &self.covers[at]);
        let is_enough = |shared: usize| 2 * shared >= *first.min(second);
        is_enough((first + second).saturating_sub(self.sites)) || {
            let mut unknown = [&first_unknown[..], second_unknown].concat();
            unite(&mut unknown);
            is_enough(self.sites - unknown.iter().map(Range::len).sum::<usize>())
        }
    }

    /// A warning that names the taxa whose distances mean little, if there are any.
    pub fn doubt(&self) -> Option<String> {
        let named = self.names.iter().zip(&self.is_known);
        let names = Vec::from_iter(named.filter(|(_, is_known)| !**is_known).map(|it| it.0));
        (!names.is_empty()).then(|| {
            format!(
                "these taxa know at most half as many sites as most do, so their distances are too \
                 small, and they count as close to none: {}",
                list(names)
            )
        })
    }

    /// Gives `take` each row of the square matrix.
    pub fn each_row<E>(&self, take: impl FnMut(usize, Vec<u32>) -> Result<(), E>) -> Result<(), E> {
        let all = Vec::from_iter(0..self.names.len());
        self.snps.rows(&all, |_| 0, |_, row| row.to_vec(), take)
    }

    /// With names down and across, as snp-dists writes it.
    pub fn write_matrix(&self, out: impl Write) -> io::Result<()> {
        let mut table = TableWriter::new(out);
        table.row_of(
            ["taxon"]
                .into_iter()
                .chain(self.names.iter().map(String::as_str)),
        )?;
        self.each_row(|taxon, row| {
            let cells = row.iter().map(|snps| snps as &dyn std::fmt::Display);
            table.row_of([&self.names[taxon] as _].into_iter().chain(cells))
        })?;
        table.finish()
    }

    /// Gives `take` each two taxa that are at most `threshold` apart, and their distance.
    pub fn each_pair<E>(
        &self,
        threshold: u32,
        mut take: impl FnMut(usize, usize, u32) -> Result<(), E>,
    ) -> Result<Clusters, E> {
        let known = Vec::from_iter((0..self.names.len()).filter(|&taxon| self.is_known[taxon]));
        let close = |taxon: usize, row: &[u32]| {
            let others = (taxon + 1..).zip(row.iter().copied());
            Vec::from_iter(others.filter(|&(other, snps)| {
                snps <= threshold && self.is_known[other] && self.overlap([taxon, other])
            }))
        };
        let mut clusters = Clusters(Vec::from_iter(0..self.names.len()));
        self.snps.rows(
            &known,
            |taxon| taxon + 1,
            close,
            |taxon, others| {
                others.into_iter().try_for_each(|(other, snps)| {
                    clusters.join(taxon, other);
                    take(taxon, other, snps)
                })
            },
        )?;
        Ok(clusters)
    }

    pub fn clusters(&self, threshold: u32) -> Clusters {
        let Ok(clusters) = self.each_pair(threshold, |_, _, _| Ok::<(), Infallible>(()));
        clusters
    }

    pub fn write_pairs(&self, threshold: u32, out: impl Write) -> io::Result<Clusters> {
        let (mut table, names) = (TableWriter::new(out), self.names);
        table.row_of(["first", "second", "snps"])?;
        let clusters = self.each_pair(threshold, |a, b, snps| {
            table.row(&[&names[a], &names[b], &snps])
        })?;
        table.finish().map(|()| clusters)
    }
}

impl Clusters {
    fn first(&mut self, mut taxon: usize) -> usize {
        while self.0[taxon] != taxon {
            self.0[taxon] = self.0[self.0[taxon]];
            taxon = self.0[taxon];
        }
        taxon
    }

    fn join(&mut self, one: usize, other: usize) {
        let (one, other) = (self.first(one), self.first(other));
        self.0[one.max(other)] = one.min(other);
    }

    /// The taxa of each cluster, lone ones too, in the order of their first taxa.
    pub fn groups(mut self) -> Vec<Vec<usize>> {
        let mut groups = vec![Vec::new(); self.0.len()];
        (0..groups.len()).for_each(|taxon| groups[self.first(taxon)].push(taxon));
        groups.retain(|group| !group.is_empty());
        groups
    }

    pub fn write(self, names: &[String], out: impl Write) -> io::Result<()> {
        let mut table = TableWriter::new(out);
        table.row_of(["taxon", "cluster", "size"])?;
        for (number, group) in (1_usize..).zip(self.groups()) {
            (group.iter())
                .try_for_each(|&taxon| table.row(&[&names[taxon], &number, &group.len()]))?;
        }
        table.finish()
    }
}
