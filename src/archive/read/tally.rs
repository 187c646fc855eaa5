//! What a survey of an archive counts.

use serde::Serialize;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Bytes {
    pub headers: u64,
    pub edits: u64,
    pub literals: u64,
    pub masks: u64,
    pub tree: u64,
    pub order: u64,
    pub layout: u64,
    /// Sequence blocks that cannot be looked into without a base.
    pub undivided: u64,
    pub plain: u64,
    pub container: u64,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Shape {
    pub nodes: u64,
    pub ancestors: u64,
    /// Nodes with no parent, and nodes whose parent an earlier segment or a base stores.
    pub trees: u64,
    pub grafts: u64,
    pub depth: u32,
    /// The most blocks in a row that one record needs.
    pub longest_chain: u32,
}
