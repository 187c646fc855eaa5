//! The path from a root to the node being coded, with each node's columns.
//!
//! Most nodes are leaves, for which copying the columns down and back up would be wasted. So the
//! copy is deferred where it can be: the node works on its parent's columns until it needs its own.

use crate::engine::forest::coding::columns::{Columns, Plane, are_apart, is_short, source_column};

/// When the columns on the path pass this number, those nearest the root are forgotten.
const MOST_COLUMNS: usize = 8 << 20;
/// What a node on the path counts for besides its columns.
const FRAME_COLUMNS: usize = 32;

/// What a node's alignment does to one of its columns.
#[derive(Clone, Copy)]
pub enum Mark {
    Raise(Plane),
    /// A match breaks after it, with this change of diagonal.
    Break(i8),
}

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
    /// The columns that it counts for, even while it has none.
    len: usize,
    is_deferred: bool,
    /// Those that wait for the columns.
    marks: Vec<(Mark, u32)>,
}

impl Frame {
    #[inline]
    pub fn mark(&mut self, mark: Mark, at: u32) {
        match mark {
            _ if self.is_deferred => self.marks.push((mark, at)),
            Mark::Raise(plane) => self.columns.raise(plane, at as usize),
            Mark::Break(shift) => {
                self.columns.raise(Plane::Break, at as usize);
                self.columns.set(Plane::Shift, at as usize, shift as u8);
            }
        }
    }

    /// Takes back what a child's subtree has learnt.
    fn ascend(&mut self, child: &mut Self) {
        if !child.is_deferred {
            return self.columns.ascend(&mut child.columns, &child.shared);
        }
        for &(mark, at) in &child.marks {
            let plane = if let Mark::Raise(plane) = mark {
                plane
            } else {
                Plane::Break
            };
            if let Some(own) = source_column(&child.shared, at as usize) {
                self.columns.raise(plane, own);
            }
        }
    }
}

#[derive(Default)]
pub struct Lineage {
    /// The whole path, from a parent outside the block if there is one.
    ids: Vec<u32>,
    /// The lower part of the path. There is always a frame for the end of it.
    frames: std::collections::VecDeque<Box<Frame>>,
    held: usize,
    #[allow(clippy::vec_box, reason = "frames are large, and move with every node")]
    spare: Vec<Box<Frame>>,
    above_root: Box<Frame>,
}

impl Lineage {
    pub fn depth(&self) -> usize {
        self.ids.len()
    }

    /// The frame of the node at the end of the path, or a blank one above a root.
    #[inline]
    pub fn top(&self) -> &Frame {
        self.frames.back().unwrap_or(&self.above_root)
    }

    #[inline]
    pub fn top_mut(&mut self) -> &mut Frame {
        self.frames.back_mut().unwrap_or(&mut self.above_root)
    }

    /// Whether the end of the path works on its parent's columns.
    #[inline]
    pub fn is_deferred(&self) -> bool {
        self.top().is_deferred
    }

    /// The columns that the end of the path works on.
    #[inline]
    pub fn columns_in_use(&mut self) -> &mut Columns {
        let up = 1 + usize::from(self.is_deferred());
        let frame = self.frames.get_mut(self.frames.len().wrapping_sub(up));
        &mut frame.unwrap_or(&mut self.above_root).columns
    }

    /// Gives the end of the path its own columns, if they were deferred.
    #[inline]
    pub fn settle(&mut self) {
        let mut upwards = self.frames.iter_mut().rev();
        if let (Some(frame), Some(parent)) = (upwards.next(), upwards.next())
            && std::mem::take(&mut frame.is_deferred)
        {
            (frame.columns).descend(&mut parent.columns, &frame.shared, frame.len, false);
            for number in 0..frame.marks.len() {
                let (mark, at) = frame.marks[number];
                frame.mark(mark, at);
            }
        }
    }

    /// Lets the weights at the end of the path decay, once enough has happened to repay a pass.
    pub fn decay(&mut self) {
        let len = self.top().len;
        if self.columns_in_use().changes() > len / 4 {
            self.settle();
            self.top_mut().columns.decay();
        }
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
                    parent.ascend(&mut left);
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

    fn retire(&mut self, frame: Box<Frame>) {
        self.held -= frame.len + FRAME_COLUMNS;
        if self.spare.len() < if is_short(frame.len) { 128 } else { 16 } {
            self.spare.push(frame);
        }
    }

    /// Readies the end of the path for a child: with `len` fresh columns, if it has no frame.
    pub fn ensure_frame(&mut self, len: usize, for_sites: bool) {
        if self.frames.is_empty() {
            self.push(len, for_sites, false, |_| ()).node_kind = 1;
        }
        self.settle();
    }

    /// Adds a node with `len` columns, of which it has from its parent those that `share` lists.
    /// They may be deferred only if all its substitutions will be in those.
    pub fn descend(
        &mut self,
        id: u32,
        len: usize,
        for_sites: bool,
        may_defer: bool,
        share: impl FnOnce(&mut Vec<[usize; 3]>),
    ) -> &mut Frame {
        self.ids.push(id);
        self.push(len, for_sites, may_defer, share)
    }

    fn push(
        &mut self,
        len: usize,
        for_sites: bool,
        may_defer: bool,
        share: impl FnOnce(&mut Vec<[usize; 3]>),
    ) -> &mut Frame {
        let mut frame = self.spare.pop().unwrap_or_default();
        frame.shared.clear();
        share(&mut frame.shared);
        frame.marks.clear();
        let has_parent = !self.frames.is_empty();
        let parent = self.top_mut();
        frame.len = len;
        frame.is_deferred = may_defer
            && has_parent
            && !for_sites
            && is_short(len.max(parent.len))
            && are_apart(&frame.shared);
        if !frame.is_deferred {
            frame
                .columns
                .descend(&mut parent.columns, &frame.shared, len, for_sites);
        }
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
