//! Chances in 65,536 to log-odds in 256ths, and back.

pub const MOST_ODDS: i32 = 2815;
const SPAN: usize = 2 * MOST_ODDS as usize + 1;

/// `e^(-1/256)` with 32 fractional bits.
const DECAY: u64 = 4_278_222_805;

static SQUASHED: [u16; SPAN] = {
    let mut table = [0; SPAN];
    let (mut odds, mut power) = (0, 1_u64 << 32);
    while odds <= MOST_ODDS as usize {
        let chance = ((1 << 48) / ((1 << 32) + power)) as u16;
        table[MOST_ODDS as usize + odds] = chance;
        table[MOST_ODDS as usize - odds] = chance.wrapping_neg();
        power = (power * DECAY) >> 32;
        odds += 1;
    }
    table
};

static STRETCHED: [i16; 4096] = {
    let mut table = [0; 4096];
    let (mut step, mut odds) = (0, 0);
    while step < table.len() {
        while (SQUASHED[odds] as usize) < step * 16 + 8 {
            odds += 1;
        }
        table[step] = (odds as i32 - MOST_ODDS) as i16;
        step += 1;
    }
    table
};

/// The chance in 65,536 that has these log-odds.
#[inline(always)]
pub fn squash(odds: i32) -> u32 {
    SQUASHED[(odds.clamp(-MOST_ODDS, MOST_ODDS) + MOST_ODDS) as usize].into()
}

/// The log-odds, in 256ths, of a chance in 65,536.
#[inline(always)]
pub fn stretch(chance: u32) -> i32 {
    STRETCHED[(chance as usize >> 4) % 4096].into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tables_follow_the_logistic_curve() {
        for odds in -MOST_ODDS..=MOST_ODDS {
            let exact = 65_536.0 / (1.0 + (-f64::from(odds) / 256.0).exp());
            assert!((f64::from(squash(odds)) - exact).abs() < 1.1 && squash(odds) > 0);
        }
        assert!((-900..900).all(|odds| (stretch(squash(odds)) - odds).abs() <= 2));
    }
}
