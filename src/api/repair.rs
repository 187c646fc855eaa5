//! Finding damage, and mending it.

use std::path::Path;

use super::archive::Archive;
use super::options::Options;
use crate::archive::Result;
use crate::archive::repair::needs_repair;
use crate::archive::update;

/// The state of an archive whose members all come back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Health {
    /// Every byte is as it was written.
    Sound,
    /// It is damaged, and [`repair`] can make it what it was.
    Repairable,
}

impl Archive {
    /// Decodes and checks every member, and the recovery data. Any damage is an error, even if
    /// [`repair`] can mend it. Members that fail are reported as by [`Archive::extract`].
    pub fn verify(&self) -> Result<()> {
        match self.health()? {
            Health::Sound => Ok(()),
            Health::Repairable => Err((self.shared.reader.store)
                .damaged("is damaged, but nothing is lost, and it can be mended by a repair")),
        }
    }

    /// As [`Archive::verify`], but only damage that loses something is an error.
    pub fn health(&self) -> Result<Health> {
        self.check_members()?;
        let reader = &self.shared.reader;
        let is_damaged = match self.chosen.len() == reader.directory.members.len() {
            true => needs_repair(reader, self.shared.options.listener())?,
            false => reader.store.mender.has_flaw(),
        };
        Ok(if is_damaged {
            Health::Repairable
        } else {
            Health::Sound
        })
    }
}

/// Makes the damaged archive at `path` what it was, from its recovery data, and returns whether
/// there was anything to mend. It needs no base.
///
/// The archive is the old one or the mended one at every moment. If some of the damage cannot be
/// mended, that is an error, and the file is left as it is.
pub fn repair(path: impl AsRef<Path>, options: &Options) -> Result<bool> {
    update::repair(path.as_ref(), options.listener())
}
