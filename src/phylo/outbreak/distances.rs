//! SNP distances between taxa, and the clusters that close ones form.

use std::convert::Infallible;
use std::io::{self, Write};

use super::genomes::Genomes;
use crate::sparse::Snps;
use crate::text::{TableWriter, list};

pub struct Distances<'a> {
    names: &'a [String],
    pub(super) snps: Snps,
    /// For each taxon, whether it knows at least half as many sites as the median one. Another is
    /// close to everything, and would join all the clusters into one.
    pub(super) is_known: Vec<bool>,
}

/// Single linkage: for each taxon, an earlier one of its cluster, or itself if it is the first.
pub struct Clusters(Vec<usize>);

impl<'a> Distances<'a> {
    pub fn new(genomes: &Genomes, names: &'a [String]) -> Self {
        let (variation, sites) = (&genomes.variation, genomes.variation.reference.len());
        let unknown =
            |taxon: &crate::sparse::Taxon| taxon.unknown_sites() + taxon.ambiguities.len();
        let known = Vec::from_iter(variation.taxa.iter().map(|taxon| sites - unknown(taxon)));
        let median = *known.clone().select_nth_unstable(known.len() / 2).1;
        Self {
            names,
            snps: Snps::new(variation),
            is_known: Vec::from_iter(known.iter().map(|&own| own > 0 && 2 * own >= median)),
        }
    }

    /// A warning that names the taxa whose distances mean little, if there are any.
    pub fn doubt(&self) -> Option<String> {
        let named = self.names.iter().zip(&self.is_known);
        let names = Vec::from_iter(named.filter(|(_, is_known)| !**is_known).map(|it| it.0));
        (!names.is_empty()).then(|| {
            format!(
                "these taxa know under half as many sites as most do, so their distances are too \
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
            Vec::from_iter(
                others.filter(|&(other, snps)| snps <= threshold && self.is_known[other]),
            )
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
