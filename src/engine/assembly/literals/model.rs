//! Some classes of text, and the coding of a block's literals with them.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::class::{Chances, Class};
use super::lanes::{CHUNK, MOST_TABLES, Tables, coded_len};
use super::train::Chooser;
use crate::codec::entropy::{Bit, Coder, Decoder, Encoder, NumberModel};
use crate::cpu::Kernel;
use crate::engine::assembly::symbols::{PADDING, buffer_len};
use crate::record::{Damage, require};

/// The first byte of a model. That of a single table is the length of its k-mers.
pub const MARK: u8 = 16;
/// The chunks whose tables are chosen together.
const SPAN: usize = 4096;

const ENDS_EARLY: Damage = Damage("the data ends early");

pub struct Model {
    pub(super) classes: Vec<Class>,
    /// For each table: its class; itself and the tables of the next two bases; and its chances.
    class_of: Vec<usize>,
    pub(super) cycles: Vec<[u8; 3]>,
    pub(super) chances: Vec<Chances>,
    tables: Tables,
    chooser: OnceLock<Chooser>,
}

impl Model {
    /// For `classes` that have at most [`MOST_TABLES`] tables.
    pub(super) fn new(classes: Vec<Class>) -> Self {
        let (mut class_of, mut cycles, mut chances) = (Vec::new(), Vec::new(), Vec::new());
        for (number, class) in classes.iter().enumerate() {
            let (first, period) = (cycles.len(), class.tables().min(3));
            for table in 0..class.tables() {
                class_of.push(number);
                cycles.push(
                    [0, 1, 2].map(|base| (first + table / 3 * 3 + (table + base) % period) as u8),
                );
                chances.push(class.chances(table));
            }
        }
        let (tables, chooser) = (Tables::new(&chances, &cycles), OnceLock::new());
        Self {
            classes,
            class_of,
            cycles,
            chances,
            tables,
            chooser,
        }
    }

    pub fn parse(bytes: &[u8]) -> Result<Self, Damage> {
        let mut classes = Vec::new();
        code_classes(&mut Decoder::new(&bytes[1..]), &mut classes)?;
        Ok(Self::new(classes))
    }

    pub fn serialize(&self) -> Result<Vec<u8>, Damage> {
        let mut coder = Encoder::default();
        code_classes(&mut coder, &mut self.classes.clone())?;
        Ok([vec![MARK], coder.finish()].concat())
    }

    /// Codes packed literals, without their padding.
    pub fn encode(&self, bytes: &[u8]) -> Result<Vec<u8>, Damage> {
        let (coded, stored) = bytes.split_at(coded_len(bytes.len()));
        let mut out = stored.to_vec();
        if coded.is_empty() {
            return Ok(out);
        }
        let mut choices = vec![0; coded.len() / CHUNK];
        if self.cycles.len() > 1 {
            let chooser = self.chooser.get_or_init(|| Chooser::new(self));
            let spans = coded
                .par_chunks(SPAN * CHUNK)
                .zip(choices.par_chunks_mut(SPAN));
            spans.for_each(|(bytes, choices)| chooser.choose(bytes, choices));
        }
        let mut coder = Encoder::default();
        self.code_choices(&mut coder, &mut choices)?;
        let runs = coder.finish();
        out.extend((runs.len() as u32).to_le_bytes());
        out.extend(runs);
        self.tables.encode(coded, &choices, &mut out);
        Ok(out)
    }

    /// Returns `count` packed literals with their padding.
    pub fn decode(&self, kernel: Kernel, payload: &[u8], count: usize) -> Result<Vec<u8>, Damage> {
        let mut bytes = vec![0; buffer_len(count)];
        let len = bytes.len() - PADDING;
        let (coded, stored) = bytes[..len].split_at_mut(coded_len(len));
        let (tail, payload) = payload.split_at_checked(stored.len()).ok_or(ENDS_EARLY)?;
        stored.copy_from_slice(tail);
        if coded.is_empty() {
            return Ok(bytes);
        }
        let (len, payload) = payload.split_first_chunk().ok_or(ENDS_EARLY)?;
        let (runs, payload) =
            (payload.split_at_checked(u32::from_le_bytes(*len) as usize)).ok_or(ENDS_EARLY)?;
        let mut choices = vec![0; coded.len() / CHUNK];
        self.code_choices(&mut Decoder::new(runs), &mut choices)?;
        self.tables
            .decode(kernel, payload, &choices, coded)
            .map(|()| bytes)
    }

    /// Writes the table of each chunk, or reads it over a zero, as runs.
    fn code_choices<C: Coder>(&self, coder: &mut C, mut choices: &mut [u8]) -> Result<(), Damage> {
        let mut trees = vec![[Bit::default(); MOST_TABLES]; self.classes.len()];
        let (mut lengths, mut class) = (vec![NumberModel::default(); self.classes.len()], 0);
        while let Some(&truth) = choices.first() {
            let table = Bit::code_tree(&mut trees[class], coder, MOST_TABLES.ilog2(), truth.into());
            class = *(self.class_of.get(table as usize)).ok_or(Damage("a table does not exist"))?;
            let repeats = choices[1..]
                .iter()
                .take_while(|&&choice| !C::READS && choice == truth);
            let len = lengths[class].code(coder, repeats.count() as u32) as usize + 1;
            let (run, rest) = choices
                .split_at_mut_checked(len)
                .ok_or(Damage("the literals do not decode"))?;
            run.fill(table as u8);
            choices = rest;
        }
        Ok(())
    }
}

/// Writes the `classes`, or reads them into an empty list.
fn code_classes(coder: &mut impl Coder, classes: &mut Vec<Class>) -> Result<(), Damage> {
    let count = coder.uniform(MOST_TABLES as u32, classes.len().saturating_sub(1) as u32) + 1;
    classes.resize(count as usize, Class::default());
    classes.iter_mut().try_for_each(|class| class.code(coder))?;
    let tables: usize = classes.iter().map(Class::tables).sum();
    require(tables <= MOST_TABLES, "a model has too many tables")
}
