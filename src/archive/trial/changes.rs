//! What a trial does to an archive, and to its list of what that should hold.

use std::fs;

use super::history::{History, Strict, add_all};
use crate::archive::format::{Member, Store};
use crate::archive::merge::join;
use crate::archive::read::Reader;
use crate::archive::rename::rename;
use crate::archive::rewrite::{Addition, Reuse, Rewrite};
use crate::archive::update::{Update, repair};
use crate::archive::write::Writer;
use crate::archive::{Options, Result};

impl History<'_> {
    pub(super) fn add(&mut self) -> Result<()> {
        let (mut files, options) = (self.new_files(), self.options());
        let replaced = self.generator.choices.decide(6);
        let name = self.files.get(replaced).map(|(name, _)| name.clone());
        name.iter().for_each(|name| files[0].0.clone_from(name));
        let update = Update::begin(&self.path, &self.bases, &Strict)?;
        let mut rewrite = Rewrite::of(&update.reader);
        rewrite.addition = Some(Addition {
            replaced: name.iter().cloned().collect(),
            is_forced: true,
            size: None,
            add: Box::new(|writer: &mut Writer| add_all(writer, &files)),
        });
        update.commit(rewrite, &options, &Strict)?;
        if name.is_some() {
            self.files[replaced] = files.remove(0);
        }
        self.files.append(&mut files);
        Ok(())
    }

    pub(super) fn remove(&mut self) -> Result<()> {
        // The archive is among its own bases, and must not come to depend on itself.
        let bases = [&self.bases[..], std::slice::from_ref(&self.path)].concat();
        let update = Update::begin(&self.path, &bases, &Strict)?;
        let (rewrite, options) = self.drop_one(&update.reader);
        update.commit(rewrite, &options, &Strict)
    }

    pub(super) fn subset(&mut self) -> Result<()> {
        self.leave();
        let archive = Reader::new(Store::open(&self.path)?, &self.bases)?;
        let (rewrite, options) = self.drop_one(&archive);
        self.stand_alone(rewrite, &options)
    }

    pub(super) fn merge(&mut self) -> Result<()> {
        self.leave();
        let mut files = self.new_files();
        let paths = [self.path.clone(), self.write(&files)?];
        let parts = paths.iter().map(|path| Reader::alone(Store::open(path)?));
        let all = join(parts.collect::<Result<_>>()?, &self.bases)?;
        self.files.append(&mut files);
        let (rewrite, options) = self.keep(&all, all.directory.members.clone());
        self.stand_alone(rewrite, &options)
    }

    pub(super) fn rename(&mut self) -> Result<()> {
        let (chosen, new) = (self.generator.choices.decide(4), self.name().into_bytes());
        let Some((old, _)) = self.files.get_mut(chosen) else {
            return Ok(());
        };
        let update = Update::begin(&self.path, &self.bases, &Strict)?;
        let mut rewrite = Rewrite::of(&update.reader);
        rename(&mut rewrite.members, old, &new)?;
        *old = new;
        update.commit(rewrite, &self.options(), &Strict)
    }

    /// Spoils as many bytes in a row as the archive says that it can mend.
    pub(super) fn damage(&mut self) -> Result<()> {
        let archive = Reader::alone(Store::open(&self.path)?)?;
        let [(extent, _)] = archive.store.mender.passed()[..] else {
            return Ok(());
        };
        let (good, choices) = (fs::read(&self.path)?, &mut self.generator.choices);
        let (mut bad, len) = (good.clone(), extent.longest_run() as usize);
        let last = good.len() - len;
        let start = [0, last, choices.below(last)][choices.decide(3)];
        for byte in &mut bad[start..start + len] {
            *byte ^= 1 + choices.below(255) as u8;
        }
        fs::write(&self.path, bad)?;
        self.check()?;
        assert!(repair(&self.path, &Strict)? && fs::read(&self.path)? == good);
        Ok(())
    }

    fn drop_one<'r>(&mut self, archive: &'r Reader) -> (Rewrite<'r>, Options) {
        let mut members = archive.directory.members.clone();
        if !members.is_empty() {
            // Dropping a late one leaves the most to be copied.
            let doomed = members.len() - 1 - self.generator.choices.decide(members.len());
            members.remove(doomed);
            self.files.remove(doomed);
        }
        self.keep(archive, members)
    }

    fn keep<'r>(&mut self, archive: &'r Reader, members: Vec<Member>) -> (Rewrite<'r>, Options) {
        let options = self.options();
        let mut rewrite = Rewrite::of_only(archive, members, &options);
        rewrite.reuse =
            self.generator
                .choices
                .one_of(&[Reuse::Wanted, Reuse::Wanted, rewrite.reuse]);
        (rewrite, options)
    }

    fn stand_alone(&mut self, mut rewrite: Rewrite, options: &Options) -> Result<()> {
        let mut packed = Vec::new();
        rewrite.stands_alone = true;
        rewrite.write(&mut packed, options, &Strict)?;
        (self.path, self.bases) = (self.save(&packed)?, Vec::new());
        Ok(())
    }
}
