//! What the study of an outbreak needs beside the tree: distances, clusters, placements, and files
//! for other programs.

use std::borrow::Cow;
use std::convert::Infallible;
use std::path::{Path, PathBuf};

use super::alignment::Alignment;
use super::endings::Content;
use super::reading::refusal_of;
use super::tree::Tree;
use crate::api::input_file::InputFile;
use crate::api::output::Output;
use crate::archive::{Error, Observer, Result};
use crate::files::permissions::Audience;
use crate::phylo::analysis::Basis;
use crate::phylo::outbreak::{self, Coverage, Distances, Genomes, Placement};
use crate::phylo::tree;
use crate::text::{self, Hint};

/// Two taxa that are close. See [`Alignment::close_pairs`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ClosePair {
    /// Their places in [`Alignment::taxa`], the lesser first.
    pub taxa: [usize; 2],
    /// Their distance.
    pub snps: u32,
}

/// A table with a heading and a row for each taxon, to colour a tree by.
#[derive(Clone, Debug)]
pub struct Metadata {
    file: InputFile,
    columns: Vec<String>,
}

impl Metadata {
    /// The table at `path`, with tabs, commas or semicolons. One column has the taxa's names.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self::of(InputFile::At(path.into()))
    }

    /// Takes only the columns with these headings. By default it takes all.
    #[must_use]
    pub fn columns(mut self, headings: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.columns = headings.into_iter().map(Into::into).collect();
        self
    }

    pub(crate) fn of(file: InputFile) -> Self {
        let columns = Vec::new();
        Self { file, columns }
    }
}

/// The files that the command writes about the taxa, whatever the tree.
#[derive(Default)]
pub(crate) struct Tables {
    /// A matrix, or with a threshold the pairs within it.
    pub distances: Option<Output>,
    pub threshold: Option<u32>,
    pub clusters: Option<Output>,
    pub coverage: Option<Output>,
    pub placements: Option<Output>,
    pub variable_sites: Option<Output>,
    pub all_sites: Option<Output>,
}

/// The taxa and their metadata, ready for a tree.
pub(crate) struct Auspice<'a> {
    genomes: Cow<'a, Genomes>,
    alignment: &'a Alignment,
    /// Those who may read both the taxa and the metadata.
    audience: Audience,
    metadata: outbreak::Metadata,
}

impl Alignment {
    /// The square matrix of SNP distances, in the order of [`Alignment::taxa`]: the sites at which
    /// two taxa each have one state, and not the same.
    ///
    /// ```
    /// use supercoil::phylogeny::Alignment;
    ///
    /// let taxa = [("a", "AAGT"), ("b", "AANA"), ("c", "CCGA")];
    /// let alignment = Alignment::from_sequences(taxa, &Default::default())?;
    /// assert_eq!(alignment.snp_distances()[0], [0, 1, 3]);
    /// assert_eq!(alignment.clusters(1), [vec![0, 1], vec![2]]);
    /// # Ok::<(), supercoil::Error>(())
    /// ```
    pub fn snp_distances(&self) -> Vec<Vec<u32>> {
        let mut rows = Vec::new();
        let Ok(()) = self.distances(self.observer()).each_row(|_, row| {
            rows.push(row);
            Ok::<(), Infallible>(())
        });
        rows
    }

    /// The pairs that are at most `threshold` SNPs apart, found without a matrix. A taxon that knows
    /// at most half as many sites as most do is in none, nor are two that know mostly different sites.
    pub fn close_pairs(&self, threshold: u32) -> Vec<ClosePair> {
        let (mut pairs, distances) = (Vec::new(), self.distances(self.observer()));
        let Ok(_) = distances.each_pair(threshold, |first, second, snps| {
            let taxa = [first, second];
            pairs.push(ClosePair { taxa, snps });
            Ok::<(), Infallible>(())
        });
        pairs
    }

    /// The groups that [`Alignment::close_pairs`] link, lone taxa too, as places in
    /// [`Alignment::taxa`].
    pub fn clusters(&self, threshold: u32) -> Vec<Vec<usize>> {
        self.distances(self.observer()).clusters(threshold).groups()
    }

    /// How much of each taxon was aligned with the reference. Empty unless the input was unaligned.
    pub fn coverage(&self) -> &[Coverage] {
        self.data.source().map_or(&[], |genomes| &genomes.coverage)
    }

    /// How each taxon that `tree` lacks would fit it.
    pub fn placements(&self, tree: &Tree) -> Result<Vec<Placement>> {
        let nodes = (tree.as_start(&self.taxa, self.observer()))
            .map_err(|error| error.about("the tree"))?;
        self.placements_on(&nodes)
    }

    /// Writes the sites at which the taxa differ, as aligned FASTA, or as VCF if the name ends so.
    pub fn write_variable_sites(&self, path: impl AsRef<Path>, overwrite: bool) -> Result<()> {
        let variable_sites = Some(Output::create(path.as_ref(), overwrite)?);
        self.write_now(Tables {
            variable_sites,
            ..Tables::default()
        })
    }

    /// As [`Alignment::write_variable_sites`], with every site.
    pub fn write_all_sites(&self, path: impl AsRef<Path>, overwrite: bool) -> Result<()> {
        let all_sites = Some(Output::create(path.as_ref(), overwrite)?);
        self.write_now(Tables {
            all_sites,
            ..Tables::default()
        })
    }

    /// Writes `tree`, which must have all the taxa, for Auspice: with the changes on its branches.
    pub fn write_auspice(
        &self,
        tree: &Tree,
        metadata: Option<&Metadata>,
        path: impl AsRef<Path>,
        overwrite: bool,
    ) -> Result<()> {
        let tree = self.named(self.whole(tree)?);
        let out = Output::create(path.as_ref(), overwrite)?;
        (self.auspice(metadata, self.observer())?).write(&tree, &Basis::default(), out)
    }

    fn observer(&self) -> &dyn Observer {
        self.options.listener.observer()
    }

    fn distances(&self, observer: &dyn Observer) -> Distances<'_> {
        let distances = Distances::new(&self.data.genomes(), self.taxa());
        distances.doubt().inspect(|doubt| observer.warn(doubt));
        distances
    }

    /// The taxa in sparse form, for `what` takes every change to cost the same.
    fn plain_genomes(&self, what: &str) -> Result<Cow<'_, Genomes>> {
        let cause = format!("{what} needs unordered characters that all have the same states");
        let genomes = self.data.is_plain().then(|| self.data.genomes());
        genomes.ok_or_else(|| Error::refused(cause))
    }

    fn placements_on(&self, start: &tree::Tree) -> Result<Vec<Placement>> {
        let genomes = self.plain_genomes("a table of placements")?;
        if (self.data.weights()).is_some_and(|all| all.iter().any(|&weight| weight > 1)) {
            return Err(Error::refused("a table of placements takes no weights"));
        }
        Ok(outbreak::placements(&genomes, self.taxa(), start))
    }

    fn write_now(&self, mut tables: Tables) -> Result<()> {
        self.fill(&mut tables, None, self.observer())?;
        tables.finish()
    }

    /// Writes each of `tables`, but does not finish it. Placements are on `start`.
    pub(super) fn fill(
        &self,
        tables: &mut Tables,
        start: Option<&tree::Tree>,
        observer: &dyn Observer,
    ) -> Result<()> {
        let names = self.taxa();
        (tables.each().into_iter().flatten()).try_for_each(|out| out.confine(self.audience))?;
        if let Some(out) = &mut tables.coverage {
            let genomes = self.data.source().filter(|it| !it.coverage.is_empty());
            let cause = "only genomes that are aligned here have a coverage";
            let refusal = || Error::refused(cause).with_hint(Hint::Reference);
            genomes.ok_or_else(refusal)?.write_coverage(names, out)?;
        }
        for (out, is_all) in [
            (&mut tables.variable_sites, false),
            (&mut tables.all_sites, true),
        ] {
            (out.iter_mut()).try_for_each(|out| self.write_sites(out, is_all, observer))?;
        }
        if let Some((out, start)) = tables.placements.as_mut().zip(start) {
            Placement::write_all(&self.placements_on(start)?, out)?;
        }
        if tables.distances.is_none() && tables.clusters.is_none() {
            return Ok(());
        }
        let distances = self.distances(observer);
        let clusters = match (&mut tables.distances, tables.threshold) {
            (Some(out), None) => return Ok(distances.write_matrix(out)?),
            (Some(out), Some(threshold)) => distances.write_pairs(threshold, out)?,
            (None, threshold) => distances.clusters(threshold.unwrap_or(0)),
        };
        Ok((tables.clusters.as_mut()).map_or(Ok(()), |out| clusters.write(names, out))?)
    }

    fn write_sites(&self, out: &mut Output, is_all: bool, observer: &dyn Observer) -> Result<()> {
        let (genomes, path) = (self.plain_genomes("writing sites")?, out.inner_path());
        let sites = match is_all {
            true => genomes.all_sites(),
            false => genomes.variation.variable_sites(),
        };
        let path = path.unwrap_or_default();
        let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
        const FORMATS: &str = "sites are written as FASTA or VCF, so name the file .fa or .vcf";
        let refuse = |cause: &str| Err(Error::refused(cause).about(path.display()));
        let is_nucleotide = genomes.sites.is_nucleotide();
        match ending.to_str().unwrap_or_default() {
            "vcf" if is_nucleotide && !is_all => genomes.write_vcf(self.taxa(), &sites, out)?,
            "vcf" => return refuse("VCF is only for the variable sites of nucleotides"),
            "phy" | "phylip" | "sto" | "clw" | "maf" | "xmfa" => return refuse(FORMATS),
            _ if Content::Fasta.foreign_ending(&path).is_some() => return refuse(FORMATS),
            _ => genomes.write_fasta(self.taxa(), &sites, out)?,
        }
        if !is_all && is_nucleotide && genomes.sites.coordinates.positions.is_none() {
            let [a, c, g, t] = genomes.constant_bases(&sites);
            observer.note(&format_args!(
                "variable sites: {}; constant ones of A, C, G and T: {a},{c},{g},{t}",
                sites.len()
            ));
        }
        Ok(())
    }

    pub(super) fn auspice(
        &self,
        metadata: Option<&Metadata>,
        observer: &dyn Observer,
    ) -> Result<Auspice<'_>> {
        let read = |Metadata { file, columns }: &Metadata| {
            let table = outbreak::Metadata::read(&file.read(observer)?, &self.taxa, columns);
            let table = table.map_err(refusal_of(file))?;
            if !table.missing.is_empty() {
                let names = text::list(table.missing.iter().map(|&taxon| &self.taxa()[taxon]));
                observer.warn(&format_args!("{file}: it has no row for {names}"));
            }
            Ok::<_, Error>(table)
        };
        let mut audience = self.audience;
        metadata.inspect(|metadata| metadata.file.narrow(&mut audience));
        Ok(Auspice {
            audience,
            genomes: self.plain_genomes("a tree for Auspice")?,
            alignment: self,
            metadata: metadata.map(read).transpose()?.unwrap_or_default(),
        })
    }
}

impl Tables {
    fn each(&mut self) -> [&mut Option<Output>; 6] {
        [
            &mut self.distances,
            &mut self.clusters,
            &mut self.coverage,
            &mut self.placements,
            &mut self.variable_sites,
            &mut self.all_sites,
        ]
    }

    pub(crate) fn finish(mut self) -> Result<()> {
        (self.each().into_iter().filter_map(Option::take)).try_for_each(Output::finish)
    }
}

impl Auspice<'_> {
    /// Whether a file's name asks for this format.
    pub(crate) fn is_named_by(path: &Path) -> bool {
        let inner = crate::files::Wrapper::inner_path(path);
        (inner.extension()).is_some_and(|ending| ending.eq_ignore_ascii_case("json"))
    }

    /// Writes a tree on the alignment's own list of taxa.
    pub(crate) fn write(&self, tree: &Tree, basis: &Basis, mut out: Output) -> Result<()> {
        out.confine(self.audience)?;
        let (tree, metadata) = (&tree.nodes, &self.metadata);
        let names = tree.node_names(self.alignment.taxa());
        let changes = self.alignment.changes_on(tree, basis);
        outbreak::write_auspice(&self.genomes, tree, &names, &changes, metadata, &mut out)?;
        out.finish()
    }
}
