//! The nodes of a forest: records and inferred ancestors.

use crate::record::{Body, Script};

#[derive(Clone, Debug, Default)]
pub struct Node {
    pub body: Body,
    pub parent: Option<u32>,
    pub script: Script,
    /// The record's number in its segment; `None` for an ancestor, which is never output.
    pub record: Option<u32>,
}

/// Nodes numbered in one range: first those that an archive already stores, then the new ones.
#[derive(Default)]
pub struct Pool<'a> {
    pub stored: Vec<&'a Body>,
    pub new: Vec<Node>,
}

impl Pool<'_> {
    /// The number of the first new node.
    pub fn first_new(&self) -> u32 {
        self.stored.len() as u32
    }

    /// One more than the number of the last node.
    pub fn end(&self) -> u32 {
        (self.stored.len() + self.new.len()) as u32
    }

    #[inline]
    pub fn body(&self, id: u32) -> &Body {
        match self.stored.get(id as usize) {
            Some(body) => body,
            None => &self.node(id).body,
        }
    }

    /// A new node.
    #[inline]
    pub fn node(&self, id: u32) -> &Node {
        &self.new[id as usize - self.stored.len()]
    }

    pub fn node_mut(&mut self, id: u32) -> &mut Node {
        &mut self.new[id as usize - self.stored.len()]
    }
}
