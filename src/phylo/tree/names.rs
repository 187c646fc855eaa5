//! The names by which tables and pictures know a tree's inner nodes.

use std::collections::HashSet;

use super::nodes::Tree;

const PREFIX: &str = "node_";

impl Tree {
    /// A name for each node, given those of the `taxa`. Inner nodes are known by their labels if each
    /// has its own, and otherwise as `node_1`, `node_2` and so on, in the order in which their brackets
    /// open.
    pub fn node_names(&self, taxa: &[String]) -> Vec<String> {
        let mut taken: HashSet<&str> = taxa.iter().map(String::as_str).collect();
        let mut prefix = String::from(PREFIX);
        let is_numbered = |name: &str, prefix: &str| {
            (name.strip_prefix(prefix)).is_some_and(|rest| rest.parse::<u32>().is_ok())
        };
        while taken.iter().any(|name| is_numbered(name, &prefix)) {
            prefix.push('_');
        }
        // Numbers are support values, and a name is one word in FASTA.
        let is_name = |label: &str| {
            let is_support = label.split('/').all(|part| part.parse::<f64>().is_ok());
            !is_support && !label.contains(|letter: char| letter <= ' ')
        };
        let are_labelled = self
            .nodes()
            .filter(|&node| !self.is_leaf(node))
            .all(|node| {
                (self.label(node)).is_some_and(|label| is_name(label) && taken.insert(label))
            });
        let mut numbers = 1..;
        let name = |node| match (self.taxon(node), self.label(node)) {
            (Some(taxon), _) => taxa[taxon].clone(),
            (_, Some(label)) if are_labelled => label.to_owned(),
            _ => format!("{prefix}{}", numbers.next().unwrap_or(0)),
        };
        self.nodes().map(name).collect()
    }

    /// Takes off the labels that only number a node, as those of [`Self::node_names`] do.
    pub fn clear_node_numbers(&mut self) {
        let is_number = |label: &str| {
            let rest = label.strip_prefix(PREFIX).unwrap_or_default();
            rest.trim_start_matches('_').parse::<u32>().is_ok()
        };
        (self.labels.iter_mut()).for_each(|label| _ = label.take_if(|label| is_number(label)));
    }
}
