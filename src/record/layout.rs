//! Where the white space falls in a record, described without reference to its length.

use std::sync::Arc;

use super::columns::Columns;
use super::damage::{Damage, require};
use super::limits::PIECE;
use super::reflow::add_line_ends;
use super::varint;
use super::wrapping::Wrapping;

/// Whether `byte` is a space, a tab, a line end, a vertical tab or a form feed.
#[inline]
pub fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// The space before the first letter; any irregular lines; then the remaining letters in lines of
/// one width. A [`Wrapping`] may come first, and may put [`Columns`] in place of all that. Kept
/// serialised, since it is mostly compared and shared. A blank one is `None`, since all threads
/// would contend for the count of an empty `Arc`.
#[derive(Clone, Debug, PartialEq, Eq, Default)]
pub struct Layout(Option<Arc<[u8]>>);

struct Parts<'a> {
    lead: &'a [u8],
    /// Zero if the remaining letters are on one line.
    width: usize,
    line_end: &'a [u8],
    last_end: &'a [u8],
    irregular: &'a [u8],
}

impl Layout {
    pub fn from_bytes(bytes: &[u8]) -> Self {
        Self((!bytes.is_empty()).then(|| bytes.into()))
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        self.0.as_deref().unwrap_or_default()
    }

    /// Serialises a layout with no irregular lines.
    pub fn write_regular(out: &mut Vec<u8>, lead: &[u8], width: usize, ends: [&[u8]; 2]) {
        varint::put_bytes(out, lead);
        varint::put(out, width as u64);
        varint::put_bytes(out, ends[0]);
        varint::put_bytes(out, ends[1]);
    }

    /// Serialises the layout of `lines`: each a width and the space after it.
    pub fn write(out: &mut Vec<u8>, lead: &[u8], lines: &[(usize, &[u8])]) {
        let Some((&(last_width, last_end), before)) = lines.split_last() else {
            return Self::write_regular(out, lead, 0, [b"", b""]);
        };
        let (mut width, line_end) = before.last().copied().unwrap_or_default();
        let regular = before
            .iter()
            .rev()
            .take_while(|&&line| line == (width, line_end));
        let mut irregular = &before[..before.len() - regular.count()];
        if last_width > width {
            (width, irregular) = (0, before);
        }
        Self::write_regular(out, lead, width, [line_end, last_end]);
        for alike in irregular.chunk_by(|a, b| a == b) {
            let (width, end) = alike[0];
            let spelled_out = alike.len() > 1 || end != line_end;
            varint::put(out, width as u64 * 2 + u64::from(spelled_out));
            if spelled_out {
                varint::put(out, alike.len() as u64);
                varint::put_bytes(out, end);
            }
        }
    }

    #[inline]
    pub fn wrapping(&self) -> Result<Wrapping, Damage> {
        Wrapping::take(self.bytes()).map(|(wrapping, _)| wrapping)
    }

    fn parts(mut lines: &[u8]) -> Result<Parts<'_>, Damage> {
        let input = &mut lines;
        Ok(Parts {
            lead: varint::take_bytes(input)?,
            width: varint::take_as(input)?,
            line_end: varint::take_bytes(input)?,
            last_end: varint::take_bytes(input)?,
            irregular: input,
        })
    }

    /// Whether `other` lays out `letters` letters as this does: a short record has no width of
    /// its own, and may share its neighbours'.
    pub fn agrees_with(&self, other: &Self, letters: impl FnOnce() -> usize) -> bool {
        if self == other {
            return true;
        }
        let [Ok((wrapping, ours)), Ok((same, theirs))] =
            [self, other].map(|layout| Wrapping::take(layout.bytes()))
        else {
            return false;
        };
        if wrapping != same || wrapping.has_columns {
            return false;
        }
        let (Ok(ours), Ok(theirs)) = (Self::parts(ours), Self::parts(theirs)) else {
            return false;
        };
        let one_line = ours.width == 0 && ours.irregular.is_empty() && theirs.irregular.is_empty();
        one_line
            && (ours.lead, ours.last_end) == (theirs.lead, theirs.last_end)
            && letters() <= theirs.width
    }

    /// The space before and after `letters` letters, if they are many and stand on one line.
    #[inline]
    pub fn around_one_line(&self, letters: usize) -> Option<[&[u8]; 2]> {
        /// Fewer letters are moved sooner than the layout is parsed.
        const MANY: usize = 2048;
        let (wrapping, lines) = (letters >= MANY)
            .then(|| Wrapping::take(self.bytes()))?
            .ok()?;
        let parts = Self::parts(lines).ok().filter(|_| !wrapping.has_columns)?;
        let is_one_line =
            parts.irregular.is_empty() && (parts.width == 0 || letters <= parts.width);
        let fits = parts.lead.len() + letters + parts.last_end.len() <= PIECE;
        (is_one_line && fits).then_some([parts.lead, parts.last_end])
    }

    /// Appends `letters` with the white space put back.
    pub fn apply(&self, mut letters: &[u8], out: &mut Vec<u8>) -> Result<(), Damage> {
        const MISFIT: &str = "the line layout does not fit its record";
        let (wrapping, lines) = Wrapping::take(self.bytes())?;
        if wrapping.has_columns {
            return Columns::parse(lines)?.apply(letters, out);
        }
        let mut parts = Self::parts(lines)?;
        let limit = out.len() + PIECE;
        out.extend_from_slice(parts.lead);
        while !parts.irregular.is_empty() {
            let code: usize = varint::take_as(&mut parts.irregular)?;
            let (mut count, mut end) = (1, parts.line_end);
            if code % 2 == 1 {
                count = varint::take(&mut parts.irregular)?;
                end = varint::take_bytes(&mut parts.irregular)?;
            }
            for _ in 0..count {
                require(code > 1 && out.len() <= limit, MISFIT)?;
                out.extend_from_slice(letters.split_off(..code / 2).ok_or(Damage(MISFIT))?);
                out.extend_from_slice(end);
            }
        }
        if parts.width > 0 && letters.len() > parts.width {
            let count = (letters.len() - 1) / parts.width;
            let len = count.saturating_mul(parts.width + parts.line_end.len());
            require(len <= limit.saturating_sub(out.len()), MISFIT)?;
            add_line_ends(out, letters, count, parts.width, parts.line_end);
            letters = &letters[count * parts.width..];
        }
        out.extend_from_slice(letters);
        out.extend_from_slice(parts.last_end);
        require(out.len() <= limit, MISFIT)
    }
}
