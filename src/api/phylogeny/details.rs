//! What an analysis writes about its first tree, besides the tree.

use std::cell::LazyCell;
use std::io::Write;

use super::alignment::Alignment;
use super::characters::write_characters;
use super::drawing::Drawing;
use super::tree::Tree;
use crate::api::output::Output;
use crate::archive::Result;
use crate::phylo::analysis::{Basis, Data};

/// The outputs that are asked for.
pub(crate) struct TreeDetails {
    pub mutations: Option<Output>,
    pub ancestors: Option<Output>,
    pub characters: Option<Output>,
    pub picture: Option<Picture>,
}

pub(crate) struct Picture {
    pub out: Output,
    pub drawing: Drawing,
    pub has_synapomorphies: bool,
}

impl TreeDetails {
    /// If changes or ancestors are asked for, the inner nodes get their names in `tree`.
    pub(super) fn write(self, alignment: &Alignment, tree: &mut Tree, basis: &Basis) -> Result<()> {
        let tables = [&self.mutations, &self.ancestors, &self.characters];
        let picture = self.picture.iter().map(|picture| &picture.out);
        (tables.into_iter().flatten().chain(picture))
            .try_for_each(|out| out.confine(alignment.audience))?;
        if let Some(out) = self.characters {
            write_characters(&alignment.characters_on(basis.best(tree))?, out)?;
        }
        let found = LazyCell::new(|| alignment.reconstruct_on(tree.clone(), basis));
        if let Some(Picture {
            mut out,
            drawing,
            has_synapomorphies,
        }) = self.picture
        {
            let svg = match has_synapomorphies {
                true => drawing.svg_with_synapomorphies(&found),
                false => drawing.svg(tree),
            };
            out.write_all(svg.as_bytes())?;
            out.finish()?;
        }
        let (mutations, ancestors) = (self.mutations, self.ancestors);
        if mutations.is_none() && ancestors.is_none() {
            return Ok(());
        }
        let has_names = matches!(&alignment.data, Data::Dense(own, _) if own.has_labels());
        mutations.map_or(Ok(()), |out| found.write(has_names, out))?;
        *tree = found.tree.clone();
        ancestors.map_or(Ok(()), |out| alignment.write_ancestors(tree, basis, out))
    }
}

impl Basis {
    /// The first of the best trees, given the first that is reported.
    pub(super) fn best<'a>(&'a self, reported: &'a Tree) -> &'a crate::phylo::tree::Tree {
        self.summarised.first().unwrap_or(&reported.nodes)
    }
}
