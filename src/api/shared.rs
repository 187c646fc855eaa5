//! What every handle on one open archive has in common.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::options::Options;
use crate::archive::format::MemberKind;
use crate::archive::read::Reader;
use crate::archive::read::content::label;
use crate::archive::read::lookup::Lookup;

pub struct Shared {
    pub reader: Arc<Reader>,
    pub lookup: Lookup,
    pub path: Option<PathBuf>,
    pub options: Options,
    by_spelling: OnceLock<HashMap<Vec<u8>, Vec<usize>>>,
}

impl Shared {
    pub fn new(reader: Reader, path: Option<PathBuf>, options: &Options) -> Self {
        let reader = Arc::new(reader);
        let cache = (options.cache).map(|bytes| bytes.try_into().unwrap_or(usize::MAX));
        let cache = cache.unwrap_or_else(|| Lookup::default_cache(&reader));
        Self {
            lookup: Lookup::new(reader.clone(), cache),
            reader,
            path,
            options: options.clone(),
            by_spelling: OnceLock::new(),
        }
    }

    /// The places, in order, of the members that `text` stands for after an `@`: those that have it
    /// as their name or label or, if none has, as a folder above them or as the end of their name.
    pub fn members_spelled(&self, text: &[u8]) -> &[usize] {
        let by_spelling = self.by_spelling.get_or_init(|| {
            let (mut whole, mut loose) = (HashMap::<_, Vec<_>>::new(), HashMap::<_, Vec<_>>::new());
            let members = self.reader.directory.members.iter().enumerate();
            for (place, member) in members.filter(|(_, it)| it.kind == MemberKind::File) {
                let name = &member.name[..];
                let mut spellings =
                    vec![name.to_vec(), member.title().into(), label(member).into()];
                spellings.dedup();
                (spellings.into_iter()).for_each(|it| whole.entry(it).or_default().push(place));
                let slashes = memchr::memchr_iter(b'/', name);
                for part in slashes.flat_map(|slash| [&name[..slash], &name[slash + 1..]]) {
                    loose.entry(part.to_vec()).or_default().push(place);
                }
            }
            // `x/x` is both in the folder `x` and ends in it.
            loose.values_mut().for_each(Vec::dedup);
            loose.extend(whole);
            loose
        });
        by_spelling.get(text).map_or(&[], Vec::as_slice)
    }
}
