//! The lines that a new one is coded against, and how its fields are kept in step with theirs.

use super::field::{Field, Separator};

/// The fields of a template that are searched for the one just coded.
const LOOKAHEAD: usize = 12;

/// What a line's fields are coded against.
#[derive(Default)]
pub struct Templates {
    /// The fields of the line above, and those of the similar line if there is one.
    pub above: Vec<Field>,
    pub similar: Vec<Field>,
    /// The fields of the line's id.
    pub id: Vec<Field>,
    /// How much the id differs from the one before, below 16, and the step in its last number.
    pub novelty: u32,
    pub step: i32,
}

/// What has been coded of a line.
#[derive(Default)]
pub struct LineProgress {
    /// The column: the section, the count of fields within it up to 7, and the last separator. A
    /// section is counted from the line's start, or from a field such as `OS=` that names it.
    pub place: u32,
    /// The keys of the last field and of the one before.
    pub last: u32,
    pub second: u32,
    pub last_outcome: u8,
    pub last_echo: u8,
    pub has_diverged: bool,
}

impl LineProgress {
    #[inline(always)]
    pub fn pass(&mut self, field: Field) {
        let (separator, place) = (field.separator(), self.place);
        let within = (place & !0xff) + (u32::from(place & 0x700 != 0x700) << 8);
        let section = match separator.0 {
            b'=' => field.key << 4 & !0xfff,
            _ => (place & !0xfff).wrapping_add(0x1000),
        };
        let is_strong = separator.strength() >= Separator::STRONG;
        self.place =
            std::hint::select_unpredictable(is_strong, section, within) | u32::from(separator.0);
        (self.last, self.second) = (field.key, self.last);
        (self.last_outcome, self.last_echo) = (field.outcome, field.echo);
    }
}

/// What is left of a `template` after `field`, which does not end its line. The template's end stays.
#[inline(always)]
pub fn follow(template: &[Field], field: Field) -> &[Field] {
    let (theirs, separator) = (template[0], field.separator());
    // Words between spaces are prose, which does not keep to columns.
    let is_column = (separator.0 != b' ') & (separator.0 != b'=');
    match (theirs.key == field.key) | (theirs.separator() == separator) & is_column {
        true => &template[1..],
        false => &template[realign(template, field)..],
    }
}

/// The fields to pass: up to the same field if that is near, else up to the same separator unless
/// a stronger one comes first.
fn realign(template: &[Field], field: Field) -> usize {
    let (mut passed, mut is_open, separator) = (0, true, field.separator());
    let near = &template[..(template.len() - 1).min(LOOKAHEAD)];
    for (theirs, count) in near.iter().zip(1..) {
        if (theirs.key == field.key) & (field.len > 1) {
            return count;
        }
        let is_alike = theirs.separator() == separator;
        passed = std::hint::select_unpredictable(is_open & is_alike, count, passed);
        is_open &= !is_alike & (theirs.separator().strength() <= separator.strength());
    }
    passed
}
