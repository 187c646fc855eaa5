//! Codes which node a record joins: a class for how often the node has been joined before, and its
//! rank in that class, the most recently used first.

use super::weights::Weights;
use crate::codec::entropy::{Coder, NumberModel};
use crate::record::{Damage, require};

pub const CLASSES: usize = 6;

/// A node takes a new slot at each use. Only its last slot has weight.
#[derive(Clone, Default)]
struct Class {
    slots: Vec<u32>,
    weights: Weights,
    ranks: NumberModel,
}

#[derive(Clone, Default)]
pub struct Recency {
    classes: [Class; CLASSES],
    /// For each node, its uses and its slot.
    nodes: Vec<(u32, u32)>,
    choices: [NumberModel; CLASSES],
    last_class: usize,
}

fn class_of(uses: u32) -> usize {
    ((u32::BITS - uses.leading_zeros()) as usize).min(CLASSES - 1)
}

impl Recency {
    /// Enters the next node, as if it had been joined `uses` times.
    pub fn push(&mut self, uses: u32) {
        self.nodes.push((0, 0));
        self.enter(self.nodes.len() as u32 - 1, uses);
    }

    fn enter(&mut self, node: u32, uses: u32) {
        let class = &mut self.classes[class_of(uses)];
        self.nodes[node as usize] = (uses, class.slots.len() as u32);
        class.slots.push(node);
        class.weights.push(1);
    }

    /// Roughly the bits that naming `node` would take.
    pub fn bits(&self, node: u32) -> i32 {
        let (uses, slot) = self.nodes[node as usize];
        let class = &self.classes[class_of(uses)];
        let age = class.slots.len() as u32 - slot;
        age.min(class.weights.total()).ilog2() as i32
    }

    /// Returns the node, and the class that it was in.
    pub fn code<C: Coder>(&mut self, coder: &mut C, truth: u32) -> Result<(u32, usize), Damage> {
        const NOWHERE: &str = "a record joins a node that does not exist";
        let (true_uses, true_slot) = self.nodes[truth as usize];
        let number = self.choices[self.last_class].code(coder, class_of(true_uses) as u32) as usize;
        let class = self.classes.get_mut(number).ok_or(Damage(NOWHERE))?;
        let count = class.weights.total();
        let slot = if C::READS {
            let rank = class.ranks.code(coder, 0);
            require(rank < count, NOWHERE)?;
            class.weights.find(count - 1 - rank).0
        } else {
            let rank = count - 1 - class.weights.before(true_slot as usize);
            class.ranks.code(coder, rank);
            true_slot as usize
        };
        let node = class.slots[slot];
        class.weights.add(slot, -1);
        self.enter(node, self.nodes[node as usize].0 + 1);
        self.last_class = number;
        Ok((node, number))
    }
}
