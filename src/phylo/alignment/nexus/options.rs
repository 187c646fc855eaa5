//! The settings of OPTIONS, PSET and ASSUME.

use super::commands::Interpreter;
use super::settings::next_setting;
use crate::phylo::alignment::error::Result;
use crate::phylo::alignment::states::Gaps;
use crate::phylo::nexus::{Tokens, name_key};
use crate::phylo::text::abbreviates;
use crate::text::{Hint, Remark, excerpt};

/// A setting that would change the answer and cannot be obeyed, unless a later one takes it back.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Objection {
    Ancestor,
    Goloboff,
    Ignore,
    MultistateTaxa,
    PolymorphismCount,
}

impl Objection {
    pub fn reason(self) -> &'static str {
        match self {
            Self::Ancestor => "trees are unrooted, and no ancestor's states are assumed",
            Self::Goloboff => "PAUP*'s GK is not the constant of implied weights, but one less",
            Self::Ignore => "all characters count towards the length; exclude them instead",
            Self::MultistateTaxa | Self::PolymorphismCount => {
                "a cell with several states counts as any one of them"
            }
        }
    }
}

impl Interpreter<'_> {
    pub(super) fn read_options(&mut self, tokens: &mut Tokens) -> Result<()> {
        while let Some((key, value)) = next_setting(tokens)? {
            let (lower, line) = (value.to_ascii_lowercase(), tokens.line());
            let key_is = |full, least| abbreviates(&key, full, least);
            let value_is = |full| abbreviates(&lower, full, 1);
            let equals = if value.is_empty() { "" } else { "=" };
            let setting = excerpt(format!("{key}{equals}{value}").to_uppercase());
            let is_blank_ancestor = self.blank_ancestors.contains(&name_key(&value));
            let mut object = |objection, holds: bool| match holds {
                true => self.objections.insert(objection, (line, setting.clone())),
                false => self.objections.remove(&objection),
            };
            let mut sets = ["wtset", "exset", "typeset"].into_iter();
            if let Some(command) = sets.find(|command| key_is(command, 2)) {
                self.apply_set(command, &value, tokens)?;
            } else if key_is("gapmode", 2) && value_is("newstate") {
                self.alignment.set_gaps(Gaps::State);
                self.note(Remark::hinted("the file makes gaps a state", Hint::Gaps));
            } else if key_is("gapmode", 2) && value_is("missing") {
                self.alignment.set_gaps(Gaps::Missing);
            } else if key_is("gapmode", 2) {
                let cause = format!("{setting} is not supported: a gap is MISSING or a NEWSTATE");
                return Err(tokens.error(cause).into());
            } else if key_is("deftype", 2) {
                self.assumptions.default_type = self.types.named(&value, line);
            } else if key == "zap" {
                let list = format!("{value};");
                self.eliminated = self.site_list(&mut Tokens::new(&list), &[])?;
            } else if key_is("ignore", 2) {
                object(Objection::Ignore, !value_is("none"));
            } else if key_is("mstaxa", 2) {
                object(Objection::MultistateTaxa, !value_is("uncertain"));
            } else if key_is("polytcount", 2) {
                object(
                    Objection::PolymorphismCount,
                    !abbreviates(&lower, "minsteps", 2),
                );
            } else if key_is("ancstates", 3) {
                object(
                    Objection::Ancestor,
                    !value_is("standard") && !is_blank_ancestor,
                );
            } else if key_is("goloboff", 2) || key_is("nogoloboff", 4) {
                object(
                    Objection::Goloboff,
                    !key.starts_with('n') && !value_is("no"),
                );
            }
        }
        Ok(())
    }
}
