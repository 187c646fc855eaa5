//! A paused search as bytes: a line that names the problem and checks the rest, then JSON.

use std::hash::Hasher;

use twox_hash::XxHash3_64;

use super::options::Options;
use super::outcome::Error;
use super::search::ExactSearch;
use super::sites::Sites;
use super::state::State;
use crate::phylo::alignment::Patterns;
use crate::phylo::tree::Tree;

const MAGIC: &str = "supercoil-checkpoint";

impl ExactSearch {
    pub fn checkpoint(&self) -> Vec<u8> {
        let body = serde_json::to_vec(&self.state).expect("the state is plain data");
        let (problem, checksum) = (
            fingerprint(&self.sites, self.options),
            XxHash3_64::oneshot(&body),
        );
        [
            format!("{MAGIC} {problem:016x} {checksum:016x}\n").into_bytes(),
            body,
        ]
        .concat()
    }

    /// The search that a checkpoint holds, if it was made with these patterns and options.
    pub fn resume(patterns: &Patterns, options: Options, checkpoint: &[u8]) -> Result<Self, Error> {
        let rest = checkpoint
            .strip_prefix(MAGIC.as_bytes())
            .ok_or(Error::NotACheckpoint)?;
        let end = memchr::memchr(b'\n', rest).ok_or(Error::DamagedCheckpoint)?;
        let (header, body) = (String::from_utf8_lossy(&rest[..end]), &rest[end + 1..]);
        let mut numbers = header
            .split_whitespace()
            .map(|field| u64::from_str_radix(field, 16).ok());
        let (problem, checksum) = (numbers.next().flatten(), numbers.next().flatten());
        if checksum != Some(XxHash3_64::oneshot(body)) {
            return Err(Error::DamagedCheckpoint);
        }
        if problem != Some(fingerprint(&Sites::of(patterns), options)) {
            return Err(Error::ForeignCheckpoint);
        }
        let state: State = serde_json::from_slice(body).map_err(|_| Error::DamagedCheckpoint)?;
        let start = Tree::from_edges(patterns.taxa(), state.start.iter().copied());
        let mut search = Self::new(patterns, &start, options)?;
        search.state = state;
        Ok(search)
    }
}

/// Covers all that the jobs' meaning depends on.
fn fingerprint(sites: &Sites, options: Options) -> u64 {
    let mut hasher = XxHash3_64::new();
    let setting = (
        env!("CARGO_PKG_VERSION"),
        options,
        sites.taxa,
        sites.fixed_length,
    );
    hasher.write(format!("{setting:?}").as_bytes());
    for site in &sites.sites {
        hasher.write(&site.weight.to_le_bytes());
        site.sets
            .iter()
            .for_each(|set| hasher.write(&set.to_le_bytes()));
    }
    hasher.finish()
}
