//! Puts line ends between letters, and takes them out. Every byte of most files passes through here.

use crate::cpu::vectorized;

/// Lines are moved in blocks of this size, whose surplus the next line overwrites. That takes a few
/// instructions, where a copy of any length takes a call.
const BLOCK: usize = 32;
/// The most blocks in a line that is moved so.
const MOST_BLOCKS: usize = 4;

/// Lines that start every `from` bytes of a source, and are to start every `to` bytes of the output.
#[derive(Clone, Copy)]
struct Steps {
    from: usize,
    to: usize,
}

/// Appends `count` lines with one `end` each, as far as `source` has whole blocks for them. The end is
/// added if the lines get longer, and otherwise dropped. Returns how many lines that is, and whether
/// every end that was dropped was `end`.
#[inline(always)]
fn move_lines<const BLOCKS: usize>(
    out: &mut Vec<u8>,
    source: &[u8],
    count: usize,
    Steps { from, to }: Steps,
    end: u8,
) -> (usize, bool) {
    let (width, reach) = (from.min(to), BLOCKS * BLOCK);
    assert!(width <= reach && from.abs_diff(to) == 1);
    let count = count.min(
        source
            .len()
            .checked_sub(reach + 1)
            .map_or(0, |last| last / from + 1),
    );
    out.reserve(count * to + reach + 1);
    let (target, mut unlike) = (out.spare_capacity_mut().as_mut_ptr().cast::<u8>(), 0);
    for number in 0..count {
        // SAFETY: `count` and the room leave `reach` bytes and one more from the start of every line,
        // on both sides, and `width` is no more than `reach`.
        unsafe {
            let (line, own) = (source.as_ptr().add(number * from), target.add(number * to));
            own.cast::<[[u8; BLOCK]; BLOCKS]>()
                .write(line.cast::<[[u8; BLOCK]; BLOCKS]>().read());
            match to > from {
                true => own.add(width).write(end),
                false => unlike |= line.add(width).read() ^ end,
            }
        }
    }
    // SAFETY: each turn of the loop has written the `to` bytes of its line, within the capacity.
    unsafe { out.set_len(out.len() + count * to) };
    (count, unlike == 0)
}

/// As [`move_lines`], and moves none if the lines are too long or their `end` is not one byte.
#[inline(always)]
fn move_short_lines(
    out: &mut Vec<u8>,
    source: &[u8],
    count: usize,
    steps: Steps,
    end: &[u8],
) -> (usize, bool) {
    let &[end] = end else {
        return (0, true);
    };
    vectorized(
        #[inline(always)]
        || match steps.from.min(steps.to).div_ceil(BLOCK) {
            ..=2 => move_lines::<2>(out, source, count, steps, end),
            3 => move_lines::<3>(out, source, count, steps, end),
            MOST_BLOCKS => move_lines::<MOST_BLOCKS>(out, source, count, steps, end),
            _ => (0, true),
        },
    )
}

/// Appends the first `count` lines of `letters`, each of `width` letters and then `end`.
pub fn add_line_ends(out: &mut Vec<u8>, letters: &[u8], count: usize, width: usize, end: &[u8]) {
    let (from, to) = (width, width + end.len());
    let (done, _) = move_short_lines(out, letters, count, Steps { from, to }, end);
    for line in letters[done * width..count * width].chunks(width) {
        out.extend_from_slice(line);
        out.extend_from_slice(end);
    }
}

/// Appends `text` without the `end` after each `width` letters. `None` if one of those is missing.
pub fn drop_line_ends(out: &mut Vec<u8>, text: &[u8], width: usize, end: &[u8]) -> Option<()> {
    let (from, to) = (width + end.len(), width);
    let (done, are_ends) = move_short_lines(out, text, usize::MAX, Steps { from, to }, end);
    let mut rest = are_ends.then_some(&text[done * from..])?;
    while let Some((line, after)) = rest
        .split_at_checked(width)
        .filter(|(_, after)| !after.is_empty())
    {
        out.extend_from_slice(line);
        rest = after.strip_prefix(end)?;
    }
    out.extend_from_slice(rest);
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_of_any_width_go_there_and_back() {
        let letters = Vec::from_iter((0..700_u32).map(|at| b'A' + (at * at % 23) as u8));
        for (width, end) in (1..140).flat_map(|width| [(width, &b"\n"[..]), (width, b"\r\n")]) {
            let (count, mut text) = ((letters.len() - 1) / width, Vec::new());
            add_line_ends(&mut text, &letters, count, width, end);
            text.extend(&letters[count * width..]);
            assert_eq!(text, Vec::from_iter(letters.chunks(width)).join(end));

            let mut found = Vec::new();
            assert!(drop_line_ends(&mut found, &text, width, end).is_some());
            assert_eq!(found, letters);
            for line in [0, count / 2, count - 1] {
                let mut broken = text.clone();
                broken[line * (width + end.len()) + width] = b'A';
                assert!(drop_line_ends(&mut found, &broken, width, end).is_none());
            }
        }
    }
}
