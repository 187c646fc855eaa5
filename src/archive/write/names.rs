//! The names in an archive, which must be such that all its members can be extracted.

use std::collections::HashMap;

use crate::archive::format::{MAX_NAME, title};
use crate::archive::{Error, Result};
use crate::text::excerpt;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    /// A file or a link.
    Leaf,
    Folder,
    /// A folder that is no member itself, but has members in it.
    Implied,
}

#[derive(Default)]
pub struct Names(HashMap<Vec<u8>, Use>);

/// The folders that `name` is in.
fn folders(name: &[u8]) -> impl Iterator<Item = &[u8]> {
    memchr::memchr_iter(b'/', name).map(|slash| &name[..slash])
}

impl Names {
    /// Fails if a member could not have this name. A folder may be named again.
    pub fn check(&self, name: &[u8], is_folder: bool) -> Result<()> {
        let is_a_leaf = |name: &&[u8]| self.0.get(*name) == Some(&Use::Leaf);
        let both = |name| format!("{} would be both a file and a folder", title(name));
        Err(Error::refused(
            match (self.0.get(name), folders(name).find(is_a_leaf)) {
                _ if name.len() > MAX_NAME => {
                    format!(
                        "{}: a name may have at most {MAX_NAME} bytes",
                        excerpt(name)
                    )
                }
                (_, Some(leaf)) => format!("{}: {}", title(name), both(leaf)),
                (Some(Use::Leaf), _) if !is_folder => {
                    format!("two members would be called {}", title(name))
                }
                (Some(&present), _) if is_folder == (present == Use::Leaf) => both(name),
                _ => return Ok(()),
            },
        ))
    }

    pub fn insert(&mut self, name: &[u8], is_folder: bool) {
        self.0
            .insert(name.into(), if is_folder { Use::Folder } else { Use::Leaf });
        for folder in folders(name) {
            if !self.0.contains_key(folder) {
                self.0.insert(folder.into(), Use::Implied);
            }
        }
    }

    /// Whether a folder of this name is a member.
    pub fn has_folder(&self, name: &[u8]) -> bool {
        self.0.get(name) == Some(&Use::Folder)
    }

    /// Whether a folder of this name is a member, or has members in it.
    pub fn implies_folder(&self, name: &[u8]) -> bool {
        self.0
            .get(name)
            .is_some_and(|&present| present != Use::Leaf)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_is_both_a_file_and_a_folder() {
        let mut names = Names::default();
        names.insert(b"n", false);
        names.insert(b"d/e/f", false);
        let fits = |name: &str| {
            [false, true].map(|is_folder| names.check(name.as_bytes(), is_folder).is_ok())
        };
        assert_eq!(["n", "n/f", "n/a/b", "d/e/f"].map(fits), [[false; 2]; 4]);
        assert_eq!(["d", "d/e"].map(fits), [[false, true]; 2]);
        assert_eq!(["nn", "d/n", ""].map(fits), [[true; 2]; 3]);
    }
}
