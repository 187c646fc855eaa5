//! Keeps symbolic links among members true when the files that they lead to get other names.

use std::collections::HashMap;

/// The most symbolic links that are followed in one path, as on Linux.
pub(super) const MOST_LINKS: usize = 40;

/// A link's name as a member, and its target.
pub type Link = (Vec<u8>, Vec<u8>);

/// Points each link that leads to one of the `renamed` members at its new name, which must be in the
/// same folder. `rename` may give such a link a new name too, and links to it then follow.
pub fn follow_renamed(
    links: &mut [Link],
    mut renamed: HashMap<Vec<u8>, Vec<u8>>,
    mut rename: impl FnMut(&[u8]) -> Option<Vec<u8>>,
) {
    let targets = HashMap::from_iter(links.iter().map(|(name, to)| (&name[..], &to[..])));
    let mut ends = Vec::from_iter(links.iter().map(|(name, _)| next_member(name, &targets)));
    for _ in 0..MOST_LINKS {
        let before = renamed.len();
        for ((name, target), end) in links.iter_mut().zip(&mut ends) {
            let Some(new) = end.as_ref().and_then(|end| renamed.get(end)) else {
                continue;
            };
            *target = [split_last(target).0, split_last(new).1].concat();
            *end = None;
            if let Some(new) = rename(name) {
                renamed.insert(std::mem::replace(name, new.clone()), new);
            }
        }
        if renamed.len() == before {
            break;
        }
    }
}

/// The target by which the member called `link` leads to the one called `end`.
pub fn target(link: &[u8], end: &[u8]) -> Vec<u8> {
    let mut folder = split_last(link).0;
    let mut up = Vec::new();
    while !end.starts_with(folder) {
        folder = split_last(&folder[..folder.len() - 1]).0;
        up.extend(b"../");
    }
    [&up, &end[folder.len()..]].concat()
}

/// A path's folders with their last slash, and its last part.
pub fn split_last(path: &[u8]) -> (&[u8], &[u8]) {
    path.split_at(memchr::memrchr(b'/', path).map_or(0, |slash| slash + 1))
}

/// The name of the member that `link` names, through any links to folders on the way. `None` if it
/// leads out of the archive.
pub fn next_member<'a>(link: &'a [u8], targets: &HashMap<&[u8], &'a [u8]>) -> Option<Vec<u8>> {
    let parts = |path: &'a [u8]| path.split(|&byte| byte == b'/');
    let (mut walked, mut pending) = (Vec::new(), Vec::from_iter(parts(link).rev()));
    let mut followed = 0;
    while let Some(part) = pending.pop() {
        match part {
            b"" | b"." => continue,
            b".." => _ = walked.pop()?,
            _ => walked.push(part),
        }
        if let Some(target) = targets.get(&walked.join(&b'/')[..])
            && (followed == 0 || !pending.is_empty())
        {
            followed += 1;
            if followed > MOST_LINKS || target.starts_with(b"/") {
                return None;
            }
            walked.pop();
            pending.extend(parts(target).rev());
        }
    }
    Some(walked.join(&b'/'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn links_follow_through_links_and_folders() {
        let cases = [
            [("d/latest", "now.gz"), ("d/latest", "now")],
            [("d/now.gz", "../current/g.gz"), ("d/now", "../current/g")],
            [("current", "./v2/"); 2],
            [("out.gz", "/v2/g.gz"); 2],
            [("loop", "loop/g.gz"); 2],
        ];
        let links = |at: usize| cases.map(|case| (case[at].0.into(), case[at].1.into()));
        let mut found: [Link; 5] = links(0);
        let renamed = HashMap::from([(b"v2/g.gz".into(), b"v2/g".into())]);
        follow_renamed(&mut found, renamed, |name| {
            name.strip_suffix(b".gz").map(Vec::from)
        });
        assert_eq!(found, links(1));
    }
}
