//! The path from a root to the node being coded, with each node's columns.

use crate::codec::columns::Columns;

/// When the columns on the path pass this number, those nearest the root are forgotten.
const MOST_COLUMNS: usize = 8 << 20;
/// What a node on the path counts for besides its columns.
const FRAME_COLUMNS: usize = 32;

#[derive(Default)]
pub struct Frame {
    /// 0 above a root, 1 for a record, 2 for an ancestor.
    pub node_kind: usize,
    pub flipped: bool,
    pub columns: Columns,
    /// The substitutions and unknown runs of this node, as contexts for its children.
    pub changes: usize,
    pub unknown_runs: usize,
    shared: Vec<[usize; 3]>,
}

#[derive(Default)]
pub struct Lineage {
    /// The whole path, from a parent outside the block if there is one.
    ids: Vec<u32>,
    /// The lower part of the path. There is always a frame for the end of it.
    frames: std::collections::VecDeque<Frame>,
    held: usize,
    spare: Vec<Frame>,
    above_root: Frame,
}

impl Lineage {
    pub fn depth(&self) -> usize {
        self.ids.len()
    }

    /// The frame of the node at the end of the path, or a blank one above a root.
    pub fn top(&self) -> &Frame {
        self.frames.back().unwrap_or(&self.above_root)
    }

    pub fn top_mut(&mut self) -> &mut Frame {
        self.frames.back_mut().unwrap_or(&mut self.above_root)
    }

    /// How many steps up the path `id` is.
    pub fn climb_to(&self, id: u32) -> Option<usize> {
        self.ids.iter().rev().position(|&other| other == id)
    }

    /// Goes up fewer steps than the depth, and returns the node there.
    pub fn climb(&mut self, steps: usize) -> u32 {
        for _ in 0..steps {
            self.ids.pop();
            if let Some(mut left) = self.frames.pop_back() {
                if let Some(parent) = self.frames.back_mut() {
                    parent.columns.ascend(&mut left.columns, &left.shared);
                }
                self.retire(left);
            }
        }
        self.ids[self.ids.len() - 1]
    }

    /// Starts a new path.
    pub fn restart(&mut self, outside_parent: Option<u32>) {
        while let Some(left) = self.frames.pop_back() {
            self.retire(left);
        }
        self.ids.clear();
        self.ids.extend(outside_parent);
    }

    fn retire(&mut self, frame: Frame) {
        self.held -= frame.columns.len() + FRAME_COLUMNS;
        if self.spare.len() < 16 {
            self.spare.push(frame);
        }
    }

    /// Gives the end of the path `len` fresh columns, if it has no frame.
    pub fn ensure_frame(&mut self, len: usize, for_sites: bool) {
        if self.frames.is_empty() {
            self.push(len, for_sites, |_| ()).node_kind = 1;
        }
    }

    /// Adds a node with `len` columns, of which it has from its parent those that `share` lists.
    pub fn descend(
        &mut self,
        id: u32,
        len: usize,
        for_sites: bool,
        share: impl FnOnce(&mut Vec<[usize; 3]>),
    ) -> &mut Frame {
        self.ids.push(id);
        self.push(len, for_sites, share)
    }

    fn push(
        &mut self,
        len: usize,
        for_sites: bool,
        share: impl FnOnce(&mut Vec<[usize; 3]>),
    ) -> &mut Frame {
        let mut frame = self.spare.pop().unwrap_or_default();
        frame.shared.clear();
        share(&mut frame.shared);
        let parent = self.top_mut();
        frame
            .columns
            .descend(&mut parent.columns, &frame.shared, len, for_sites);
        (frame.changes, frame.unknown_runs, frame.flipped) =
            (parent.changes, parent.unknown_runs, false);
        self.held += len + FRAME_COLUMNS;
        while self.held > MOST_COLUMNS {
            let Some(oldest) = self.frames.pop_front() else {
                break;
            };
            self.retire(oldest);
        }
        self.frames.push_back(frame);
        self.top_mut()
    }
}
