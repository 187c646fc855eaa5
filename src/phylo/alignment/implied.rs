//! Implied weights (Goloboff 1993): a character with `h` steps beyond its fewest costs
//! `h / (h + k)`, so that those with much homoplasy count for little.

/// The concavity constants that are allowed.
pub const CONCAVITIES: std::ops::RangeInclusive<f64> = 0.001..=1000.0;

/// No tree costs more than this, which leaves room in 64 bits for the penalties of constraints.
const MOST_TOTAL: u64 = 1 << 44;

/// The extra steps whose costs are looked up and not worked out.
const TABULATED: usize = 64;

#[derive(Clone, Debug)]
pub struct ImpliedWeights {
    /// The constant `k`.
    pub concavity: f64,
    /// One for each site of the alignment.
    pub site_weights: Vec<u32>,
}

/// The cost of a character's extra steps, as a whole number so that sums are exact.
#[derive(Clone, Debug)]
pub struct FitCurve {
    /// `None` for a straight line, on which every step costs 1.
    concavity: Option<f64>,
    /// The cost that stands for 1.
    pub scale: f64,
    table: [i64; TABULATED],
}

impl ImpliedWeights {
    /// The scale is the least common multiple of as many of 1, 2, 3 and so on as fit. So for a whole
    /// constant the commoner fractions are exact, and trees that tie are seen to.
    pub fn curve(&self) -> FitCurve {
        let total: u64 = self.site_weights.iter().map(|&w| u64::from(w)).sum();
        let mut scale = 1;
        for divisor in 2.. {
            let mut multiples = (1..).map(|times| times * scale);
            match multiples.find(|multiple| multiple % divisor == 0) {
                Some(next) if next <= MOST_TOTAL / total.max(1) => scale = next,
                _ => break,
            }
        }
        FitCurve::new(Some(self.concavity), scale as f64)
    }
}

impl FitCurve {
    pub fn straight() -> Self {
        Self::new(None, 1.0)
    }

    fn new(concavity: Option<f64>, scale: f64) -> Self {
        let mut curve = Self {
            concavity,
            scale,
            table: [0; TABULATED],
        };
        curve.table = std::array::from_fn(|extra| curve.work_out(extra as i32));
        curve
    }

    /// Below 0, which takes a tree that lacks taxa, every step costs as much as the first.
    #[inline]
    pub fn cost(&self, extra: i32) -> i64 {
        match self.table.get(extra as usize) {
            Some(&cost) => cost,
            None if extra < 0 => i64::from(extra) * self.table[1],
            None => self.work_out(extra),
        }
    }

    /// What one step more than `extra` adds.
    pub fn next_step(&self, extra: i32) -> i64 {
        self.cost(extra + 1) - self.cost(extra)
    }

    fn work_out(&self, extra: i32) -> i64 {
        let steps = f64::from(extra);
        let cost = |k: f64| (self.scale * steps / (steps + k) + 0.5) as i64;
        self.concavity.map_or(extra.into(), cost)
    }
}
