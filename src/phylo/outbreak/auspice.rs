//! A tree for Nextstrain's viewer, Auspice: version 2 of its JSON, as Augur's schema describes it.

use std::io::{self, Write};
use std::time::SystemTime;

use serde_json::{Map, Value, json};

use super::genomes::Genomes;
use super::metadata::Metadata;
use crate::phylo::reconstruction::Change;
use crate::phylo::tree::Tree;

/// Attributes to which Auspice gives a meaning of its own.
const RESERVED: [&str; 9] = [
    "div",
    "num_date",
    "vaccine",
    "hidden",
    "url",
    "author",
    "accession",
    "none",
    "gt",
];

/// A column of metadata.
struct Coloring<'a> {
    key: String,
    title: &'a str,
    cells: &'a [String],
    /// Whole numbers are more often types or wards than amounts.
    is_continuous: bool,
}

/// Writes `tree`, given the `names` of its nodes and its `changes` in their order.
pub fn write_auspice(
    genomes: &Genomes,
    tree: &Tree,
    names: &[String],
    mut changes: &[Change],
    metadata: &Metadata,
    mut out: impl Write,
) -> io::Result<()> {
    let sites = &genomes.sites;
    let colorings = Vec::from_iter(metadata.columns.iter().map(Coloring::new));
    let offsets = offsets(genomes);
    let spelled = |change: &Change| {
        let (sequence, position) = sites.coordinates.place(change.site as u32);
        let [old, new] = [change.old, change.new].map(char::from);
        format!("{old}{}{new}", offsets[sequence] + position).replace('U', "T")
    };
    write!(
        out,
        "{{\"version\":\"v2\",\"meta\":{},\"tree\":",
        meta(genomes, &colorings, &offsets)
    )?;
    // Trees may be deeper than the stack, so the nesting is written by hand.
    let (mut path, has_lengths) = (Vec::<(usize, f64)>::new(), tree.has_lengths());
    for node in tree.nodes() {
        while path
            .pop_if(|above| Some(above.0) != tree.parent(node))
            .is_some()
        {
            write!(out, "]}}")?;
        }
        let own;
        (own, changes) = changes.split_at(changes.partition_point(|change| change.node == node));
        let mutations = Vec::from_iter(own.iter().map(spelled));
        let given = tree.length(node).filter(|_| has_lengths);
        let length = given.unwrap_or(mutations.len() as f64);
        let divergence = path.last().map_or(0.0, |above| above.1 + length);
        let (mut attributes, mut branch) = (Map::new(), Map::new());
        attributes.insert("div".into(), divergence.into());
        let taxon = tree.taxon(node);
        for coloring in &colorings {
            let value = taxon.and_then(|taxon| coloring.value(taxon));
            attributes.extend(value.map(|value| (coloring.key.clone(), json!({"value": value}))));
        }
        let name = names[node].as_str();
        if sites.is_nucleotide() && !mutations.is_empty() {
            branch.insert("mutations".into(), json!({"nuc": mutations}));
        }
        if let Some(label) = tree.label(node).filter(|&label| label != name) {
            branch.insert("labels".into(), json!({"support": label}));
        }
        let comma = if node == 0 || tree.parent(node) == Some(node - 1) {
            ""
        } else {
            ","
        };
        let (name, attributes, branch) = (json!(name), json!(attributes), json!(branch));
        write!(
            out,
            "{comma}\n{{\"name\":{name},\"node_attrs\":{attributes},\"branch_attrs\":{branch}"
        )?;
        match taxon {
            Some(_) => write!(out, "}}")?,
            None => {
                write!(out, ",\"children\":[")?;
                path.push((node, divergence));
            }
        }
    }
    writeln!(out, "{}}}", "]}".repeat(path.len()))
}

/// Auspice has one sequence, so the reference's lie end to end. The places before each, and in all.
fn offsets(genomes: &Genomes) -> Vec<u64> {
    let (coordinates, mut offsets) = (&genomes.sites.coordinates, vec![0]);
    for sequence in &coordinates.sequences {
        let last = sequence.sites.clone().next_back();
        offsets.push(offsets[offsets.len() - 1] + last.map_or(0, |it| coordinates.place(it).1));
    }
    offsets.resize(
        offsets.len().max(2),
        genomes.variation.reference.len() as u64,
    );
    offsets
}

fn meta(genomes: &Genomes, colorings: &[Coloring], offsets: &[u64]) -> Value {
    let described = |it: &Coloring| {
        let kind = if it.is_continuous {
            "continuous"
        } else {
            "categorical"
        };
        json!({"key": it.key, "title": it.title, "type": kind})
    };
    let (sites, mut all) = (
        &genomes.sites,
        Vec::from_iter(colorings.iter().map(described)),
    );
    let mut meta = json!({"updated": today(), "panels": ["tree"]});
    if sites.is_nucleotide() {
        all.push(json!({"key": "gt", "title": "Genotype", "type": "categorical"}));
        meta["panels"] = json!(["tree", "entropy"]);
        meta["genome_annotations"] =
            json!({"nuc": {"start": 1, "end": offsets.last(), "strand": "+"}});
    }
    if !all.is_empty() {
        meta["colorings"] = all.into();
    }
    let filters = colorings.iter().filter(|it| !it.is_continuous);
    meta["filters"] = filters.map(|it| it.key.as_str()).collect();
    if sites.coordinates.sequences.len() > 1 {
        let sequences = sites.coordinates.sequences.iter().zip(offsets);
        let starts = sequences.map(|(it, offset)| json!({"name": it.name, "start": offset + 1}));
        meta["extensions"] = json!({"sequences": Vec::from_iter(starts)});
    }
    meta
}

impl<'a> Coloring<'a> {
    fn new((title, cells): &'a (String, Vec<String>)) -> Self {
        let known = || cells.iter().filter(|cell| !is_missing(cell));
        // The comma of 1,050 may set off thousands.
        let is_decimal = |cell: &String| {
            cell.contains('.')
                || cell
                    .split_once(',')
                    .is_some_and(|(_, rest)| rest.len() != 3)
        };
        let has = |mark: char| known().any(|cell| cell.contains(mark));
        let are_numbers = known().all(|cell| number(cell).is_some()) && !(has('.') && has(','));
        Self {
            // A heading never ends in a blank, so this key is no other column's.
            key: match RESERVED.contains(&title.as_str()) {
                true => format!("{title} "),
                false => title.replace('\n', " "),
            },
            title,
            cells,
            is_continuous: are_numbers && known().any(is_decimal),
        }
    }

    fn value(&self, taxon: usize) -> Option<Value> {
        match self.cells[taxon].as_str() {
            "" => None,
            cell if self.is_continuous => number(cell).map(Value::from),
            cell => Some(cell.into()),
        }
    }
}

/// Whether a cell among numbers says that there is none. Among words, NA may be Namibia.
fn is_missing(cell: &str) -> bool {
    let words = ["", "?", "-", "NA", "N/A", "#N/A", "NaN"];
    words.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// With a decimal point or a decimal comma.
fn number(cell: &str) -> Option<f64> {
    let number = cell.replace(',', ".").parse::<f64>().ok();
    number.filter(|number| number.is_finite())
}

/// In UTC, as 2030-12-31.
fn today() -> String {
    let since = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    let (mut days, mut year, mut month) = (since.as_secs() / 86_400, 1970_u64, 1);
    loop {
        let is_leap =
            year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
        let length = match month {
            2 => 28 + u64::from(is_leap),
            4 | 6 | 9 | 11 => 30,
            _ => 31,
        };
        if days < length {
            return format!("{year}-{month:02}-{:02}", days + 1);
        }
        (days, year, month) = (days - length, year + month / 12, month % 12 + 1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn amounts_are_continuous_however_they_are_saved() {
        for (cells, expected) in [
            (["21.5", "NA", "3"], json!([21.5, null, 3.0])),
            (["21,5", "", "3,125"], json!([21.5, null, 3.125])),
            (["1,050", "2,500", "3"], json!(["1,050", "2,500", "3"])),
            (["131", "11", ""], json!(["131", "11", null])),
            (["ZA", "NA", "1.5"], json!(["ZA", "NA", "1.5"])),
        ] {
            let column = (String::new(), Vec::from(cells.map(String::from)));
            let coloring = Coloring::new(&column);
            assert_eq!(json!([0, 1, 2].map(|at| coloring.value(at))), expected);
        }
    }
}
