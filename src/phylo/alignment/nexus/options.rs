//! The settings of OPTIONS, ASSUME, PSET and SET, and those of a search that keep longer trees.

use super::interpreter::Interpreter;
use crate::phylo::alignment::directives::{Collapse, Optimisation};
use crate::phylo::alignment::error::{AlignmentError, Result};
use crate::phylo::alignment::options::ReadOptions;
use crate::phylo::alignment::states::Gaps;
use crate::phylo::nexus::next_setting;
use crate::phylo::nexus::{Tokens, name_key};
use crate::phylo::text::{abbreviates, keyword};
use crate::text::{Hint, Remark, excerpt};

/// The keys of PSET that cannot change the answer, and the fewest letters for each. All but the last
/// qualify GOLOBOFF or MSTAXA, which are judged themselves.
#[rustfmt::skip]
const HARMLESS: &[(&str, usize)] = &[
    ("gk", 2), ("gpeewee", 2), ("nogpeewee", 4), ("guninf", 2), ("minforfit", 2), ("nthreads", 2),
];

/// A setting that would change the answer and cannot be obeyed, unless a later one takes it back.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Objection {
    Ancestor,
    Criterion,
    Goloboff,
    Ignore,
    InnerStates,
    KeptLength,
    KeptNumber,
    MultistateTaxa,
    Optimisation,
    PolymorphismCount,
    Rooting,
}

impl Objection {
    pub fn error(self, line: usize, setting: &str) -> AlignmentError {
        let reason = match self {
            Self::Ancestor => "trees are unrooted, and no ancestor's states are assumed",
            Self::Criterion => "trees are judged only by parsimony",
            Self::Goloboff => "PAUP*'s GK is not the constant of implied weights, but one less",
            Self::Ignore => "all characters count towards the length; exclude them instead",
            Self::InnerStates => "an ancestor may have any state of a step matrix",
            Self::KeptLength | Self::KeptNumber => "a file cannot ask for longer trees to be kept",
            Self::MultistateTaxa | Self::PolymorphismCount => {
                "a cell with several states counts as any one of them"
            }
            Self::Optimisation => "changes are placed by ACCTRAN or DELTRAN",
            Self::Rooting => "trees are rooted only on the outgroup",
        };
        AlignmentError::at(line, format!("{setting} is not supported: {reason}"))
    }
}

/// `key` or `key=value`.
struct Setting {
    /// In lower case.
    key: String,
    value: String,
    line: usize,
}

impl Setting {
    /// `None` at the end of the command.
    fn next(tokens: &mut Tokens) -> Result<Option<Self>> {
        let (setting, line) = (next_setting(tokens)?, tokens.line());
        Ok(setting.map(|(key, value)| Self { key, value, line }))
    }

    fn key_is(&self, full: &str, least: usize) -> bool {
        abbreviates(&self.key, full, least)
    }

    fn value_is(&self, full: &str, least: usize) -> bool {
        abbreviates(&self.value.to_ascii_lowercase(), full, least)
    }

    fn shown(&self) -> String {
        let equals = if self.value.is_empty() { "" } else { "=" };
        excerpt(format!("{}{equals}{}", self.key, self.value).to_uppercase())
    }

    /// Commas are passed over, and `?` only asks PAUP* for help.
    fn is_harmless(&self) -> bool {
        matches!(&*self.key, "," | "?") || !keyword(&self.key, HARMLESS).is_empty()
    }

    fn is_other_criterion(&self) -> bool {
        self.key_is("criterion", 2) && !self.value_is("parsimony", 1)
    }
}

impl Interpreter<'_> {
    /// Reads OPTIONS, ASSUME or PSET. Each bears on the answer, so a key that is not known is refused.
    pub(super) fn read_options(&mut self, command: &str, tokens: &mut Tokens) -> Result<()> {
        while let Some(it) = Setting::next(tokens)? {
            let mut sets = ["wtset", "exset", "typeset"].into_iter();
            if let Some(kind) = sets.find(|kind| it.key_is(kind, 2)) {
                self.apply_set(kind, &it.value, tokens)?;
            } else if it.key_is("gapmode", 2) && it.value_is("newstate", 1) {
                self.alignment.set_gaps(Gaps::State);
                self.note(Remark::hinted("the file makes gaps a state", Hint::Gaps));
            } else if it.key_is("gapmode", 2) && it.value_is("missing", 1) {
                self.alignment.set_gaps(Gaps::Missing);
            } else if it.key_is("gapmode", 2) {
                let cause = it.shown() + " is not supported: a gap is MISSING or a NEWSTATE";
                return Err(tokens.error(cause).into());
            } else if it.key_is("deftype", 2) {
                self.assumptions.default_type = self.types.named(&it.value, it.line);
            } else if it.key == "zap" {
                let list = format!("{};", it.value);
                self.eliminated = self.site_list(&mut Tokens::new(&list), &[])?;
            } else if it.key_is("ignore", 2) {
                self.object(Objection::Ignore, &it, !it.value_is("none", 1));
            } else if it.key_is("mstaxa", 2) {
                self.object(Objection::MultistateTaxa, &it, !it.value_is("uncertain", 1));
            } else if it.key_is("polytcount", 2) {
                let holds = !it.value_is("minsteps", 2);
                self.object(Objection::PolymorphismCount, &it, holds);
            } else if it.key_is("ancstates", 3) {
                let is_blank = self.blank_ancestors.contains(&name_key(&it.value));
                let holds = !it.value_is("standard", 1) && !is_blank;
                self.object(Objection::Ancestor, &it, holds);
            } else if it.key_is("goloboff", 2) || it.key_is("nogoloboff", 4) {
                let holds = !it.key.starts_with('n') && !it.value_is("no", 1);
                self.object(Objection::Goloboff, &it, holds);
            } else if it.key_is("stepmatrix", 2) {
                self.object(Objection::InnerStates, &it, !it.value_is("allstates", 1));
            } else if it.key_is("collapse", 2) || it.key_is("nocollapse", 4) {
                self.set_collapse(&it);
            } else if it.key_is("opt", 1) {
                self.set_optimisation(&it);
            } else if !it.is_harmless() {
                let cause = format!("{} {} is not supported", command.to_uppercase(), it.shown());
                return Err(AlignmentError::at(it.line, cause));
            }
        }
        Ok(())
    }

    /// Of SET only the criterion and the rooting bear on the answer.
    pub(super) fn read_general_options(&mut self, tokens: &mut Tokens) -> Result<()> {
        while let Some(it) = Setting::next(tokens)? {
            if it.key_is("criterion", 2) {
                self.object(Objection::Criterion, &it, it.is_other_criterion());
            }
            self.check_rooting(&it);
        }
        Ok(())
    }

    /// Reads a SET or PSET that follows the search, and says whether it would change a further one.
    /// How the trees are rooted and their changes placed may still be chosen then.
    pub(super) fn read_late_options(&mut self, command: &str, tokens: &mut Tokens) -> Result<bool> {
        let mut changes_search = false;
        while let Some(it) = Setting::next(tokens)? {
            match command {
                "pset" if it.key_is("opt", 1) => self.set_optimisation(&it),
                "pset" => changes_search |= !it.is_harmless(),
                _ if it.is_other_criterion() => changes_search = true,
                _ => self.check_rooting(&it),
            }
        }
        Ok(changes_search)
    }

    /// Takes KEEP and NBEST from the options of a search.
    pub(super) fn read_kept_trees(&mut self, tokens: &mut Tokens) -> Result<()> {
        while let Some(it) = Setting::next(tokens)? {
            if it.key_is("keep", 2) {
                let holds = !it.value_is("no", 1) && it.value != "0";
                self.object(Objection::KeptLength, &it, holds);
            } else if it.key_is("nbest", 2) {
                self.object(Objection::KeptNumber, &it, !it.value_is("all", 1));
            }
        }
        Ok(())
    }

    fn check_rooting(&mut self, it: &Setting) {
        if it.key_is("rootmethod", 4) {
            self.object(Objection::Rooting, it, !it.value_is("outgroup", 1));
        }
    }

    fn set_collapse(&mut self, it: &Setting) {
        let rule = if it.key.starts_with('n') || it.value_is("no", 1) {
            Collapse::Never
        } else if it.value.is_empty() || it.value_is("yes", 1) || it.value_is("maxbrlen", 2) {
            Collapse::Empty
        } else {
            Collapse::Other(it.line, it.shown())
        };
        self.alignment.directives.collapse = Some(rule);
    }

    fn set_optimisation(&mut self, it: &Setting) {
        let chosen = if it.value_is("acctran", 1) {
            Some(Optimisation::Accelerated)
        } else {
            it.value_is("deltran", 1).then_some(Optimisation::Delayed)
        };
        self.object(Objection::Optimisation, it, chosen.is_none());
        self.alignment.directives.optimisation = chosen;
    }

    fn object(&mut self, objection: Objection, it: &Setting, holds: bool) {
        match holds {
            true => self.objections.insert(objection, (it.line, it.shown())),
            false => self.objections.remove(&objection),
        };
    }

    pub(super) fn raise_objections(&self, options: &ReadOptions) -> Result<()> {
        let has_groups = || self.alignment.rows.iter().any(|row| !row.groups.is_empty());
        let has_ambiguity = || {
            (0..self.sites.count()).any(|site| {
                let (mut meanings, alphabet) = self.alignment.column(site);
                meanings.any(|it| !it.is_power_of_two() && !alphabet.is_missing(it))
            })
        };
        for (objection, (line, setting)) in &self.objections {
            let error = objection.error(*line, setting);
            match objection {
                Objection::Goloboff if options.concavity.is_some() => {}
                Objection::Goloboff => return Err(error.hinted(Hint::ImpliedWeights)),
                Objection::MultistateTaxa if !has_ambiguity() => {}
                Objection::PolymorphismCount if !has_groups() => {}
                Objection::Rooting if self.outgroup.is_empty() => {}
                // Whether a step matrix is in use is known only once the types are applied.
                Objection::InnerStates => {}
                _ => return Err(error),
            }
        }
        Ok(())
    }
}
