//! What `treeness` found, as tables or as JSON.

use std::io::{self, Write};

use anyhow::Result;
use unicode_width::UnicodeWidthStr;

use super::method::MethodName;
use crate::api::Output;
use crate::api::phylogeny::Finding;
use crate::api::phylogeny::data::{Kind, Mixture, Shares, Signal};
use crate::cli::streams::print_json;
use crate::text::printable;

#[derive(serde::Serialize)]
struct InputReport<'a> {
    file: String,
    taxa: usize,
    /// Those that the spectrum rests on.
    sites: Option<u64>,
    spectrum: Option<MethodName>,
    #[serde(flatten)]
    shares: Option<Shares>,
    tree: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    splits: Option<Vec<SplitReport<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    mixture: Option<&'a Mixture>,
}

#[derive(serde::Serialize)]
struct SplitReport<'a> {
    taxa: Vec<&'a str>,
    kind: Kind,
    support: f64,
    conflict: f64,
}

pub fn print(findings: &[Finding], json: bool, with_splits: bool) -> Result<()> {
    let entries = findings.iter().map(|finding| entry(finding, with_splits));
    let entries: Vec<InputReport> = entries.collect();
    if json {
        return print_json(&entries);
    }
    let mut out = Output::standard()?;
    write_shares(&mut out, &entries)?;
    for entry in &entries {
        if let Some(splits) = &entry.splits {
            write_splits(&mut out, &printable(&entry.file), splits)?;
        }
        if let Some(mixture) = entry.mixture {
            write_mixture(&mut out, &printable(&entry.file), mixture)?;
        }
    }
    Ok(out.finish()?)
}

fn entry(finding: &Finding, with_splits: bool) -> InputReport<'_> {
    let fit = finding.fit.as_ref();
    let split_entry = |signal: &Signal| SplitReport {
        taxa: signal.taxa.iter().map(|&t| &*finding.names[t]).collect(),
        kind: signal.kind,
        support: signal.support,
        conflict: signal.conflict,
    };
    InputReport {
        file: finding.file.to_string(),
        taxa: finding.names.len(),
        sites: fit.and_then(|fit| Some(fit.coverage.as_ref()?.used)),
        spectrum: fit.and_then(|fit| MethodName::of(fit.method?)),
        shares: fit.map(|fit| fit.shares),
        tree: finding.tree().map(|tree| tree.to_string()),
        splits: (fit.filter(|_| with_splits))
            .map(|fit| fit.signals.iter().map(split_entry).collect()),
        mixture: finding.mixture.as_ref(),
    }
}

fn write_shares(out: &mut Output, entries: &[InputReport]) -> io::Result<()> {
    let width = entries
        .iter()
        .map(|e| printable(&e.file).width())
        .fold(4, usize::max);
    writeln!(out, "{:width$}  taxa  external  internal  residual", "file")?;
    for entry in entries {
        let file = printable(&entry.file);
        let padding = width - file.width();
        write!(out, "{file}{:padding$}{:6}", "", entry.taxa)?;
        match entry.shares {
            Some(s) => writeln!(
                out,
                "{:10.4}{:10.4}{:10.4}",
                s.external, s.internal, s.residual
            )?,
            None => writeln!(out, "{0:>10}{0:>10}{0:>10}", "-")?,
        }
    }
    Ok(())
}

fn write_splits(out: &mut Output, file: &str, splits: &[SplitReport]) -> io::Result<()> {
    writeln!(out, "\n{file}\n   support   conflict  kind      taxa")?;
    for split in splits {
        let kind = match split.kind {
            Kind::External => "external",
            Kind::Internal => "internal",
            Kind::Residual => "residual",
        };
        let taxa = split.taxa.join(",");
        writeln!(
            out,
            "{:10.6} {:10.6}  {kind}  {taxa}",
            split.support, split.conflict
        )?;
    }
    Ok(())
}

fn write_mixture(out: &mut Output, file: &str, mixture: &Mixture) -> io::Result<()> {
    let (share, [low, high]) = (mixture.share, mixture.interval);
    writeln!(out, "\n{file}")?;
    writeln!(
        out,
        "  share of tree 1   {share:.4}  (95% interval {low:.4} to {high:.4})"
    )?;
    writeln!(out, "  share of tree 2   {:.4}", 1.0 - share)?;
    writeln!(out, "  ln L, mixture     {:.3}", mixture.log_likelihood)?;
    for (number, alone) in (1..).zip(mixture.log_likelihood_alone) {
        write!(out, "  ln L, tree {number} only ")?;
        match alone.map(|alone| (alone, (mixture.log_likelihood - alone).max(0.0))) {
            Some((alone, loss)) => writeln!(out, "{alone:.3}  ({loss:.3} lower)")?,
            None => writeln!(out, "none: some sites cannot arise on it")?,
        }
    }
    Ok(())
}
