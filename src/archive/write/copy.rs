//! Copies stored segments into new frames, without coding them again.

use std::sync::Arc;

use super::pipeline::Pipeline;
use crate::archive::Result;
use crate::archive::format::{Identity, Member, MemberEntry, MemberPart};
use crate::archive::read::OpenSegment;

/// Writes a frame for each of `segments`, with the `members`, which are in the order of the listing,
/// have their new ordinals, and count their parts' segments among these.
pub fn frames(
    pipeline: &mut Pipeline,
    segments: &[Arc<OpenSegment>],
    members: impl Iterator<Item = (u64, Member)>,
) -> Result<()> {
    let mut entries: Vec<Vec<MemberEntry>> = vec![Vec::new(); segments.len().max(1)];
    // A member without content goes with the one before it, so that a pipe need not wait for it.
    let mut frame = 0;
    for (ordinal, member) in members {
        let identity = |parts_before: usize| match parts_before as u64 {
            0 => Identity::New {
                name: member.name.clone(),
                stamp: member.stamp,
                kind: member.kind.clone(),
            },
            parts_before => Identity::Continued { parts_before },
        };
        for number in 0..member.parts.len().max(1) {
            let part = member.parts.get(number).cloned();
            frame = part.as_ref().map_or(frame, |part| part.segment as usize);
            entries[frame].push(MemberEntry {
                ordinal,
                identity: identity(number),
                part: part.map(|part| MemberPart { segment: 0, ..part }),
                goes_on: number + 1 < member.parts.len(),
            });
        }
    }
    for (number, entries) in entries.into_iter().enumerate() {
        let segment = segments.get(number).map(Arc::as_ref);
        if segment.is_some() || !entries.is_empty() {
            pipeline.copy_frame(segment, entries)?;
        }
    }
    Ok(())
}
