//! A growing list of weights with prefix sums in logarithmic time (Fenwick, 1994).

#[derive(Clone, Default)]
pub struct Weights {
    /// Entry `i` sums the weights from `i & (i + 1)` to `i`.
    sums: Vec<u32>,
    total: u32,
}

impl Weights {
    pub fn total(&self) -> u32 {
        self.total
    }

    pub fn push(&mut self, weight: u32) {
        let (mut sum, mut end) = (weight, self.sums.len());
        let first = end & (end + 1);
        while end > first {
            sum += self.sums[end - 1];
            end &= end - 1;
        }
        self.sums.push(sum);
        self.total += weight;
    }

    pub fn add(&mut self, mut index: usize, amount: i32) {
        self.total = self.total.wrapping_add_signed(amount);
        while let Some(sum) = self.sums.get_mut(index) {
            *sum = sum.wrapping_add_signed(amount);
            index |= index + 1;
        }
    }

    /// The sum of the weights before `index`.
    pub fn before(&self, mut index: usize) -> u32 {
        let mut sum = 0;
        while index > 0 {
            sum += self.sums[index - 1];
            index &= index - 1;
        }
        sum
    }

    /// The index whose weight holds `share`, which is below the total, and the sum before it.
    pub fn find(&self, share: u32) -> (usize, u32) {
        let (mut index, mut left) = (0, share);
        let mut step = (self.sums.len() + 1).next_power_of_two() / 2;
        while step > 0 {
            let sum = self.sums.get(index + step - 1).copied().unwrap_or(u32::MAX);
            let passed = (index + step, left.wrapping_sub(sum));
            (index, left) = std::hint::select_unpredictable(sum <= left, passed, (index, left));
            step /= 2;
        }
        (index, share - left)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_and_searches_agree_with_a_plain_list() {
        let (mut weights, mut plain) = (Weights::default(), Vec::new());
        for step in 0..100 {
            weights.push(step % 3);
            plain.push(step % 3);
            weights.add(step as usize / 2, 1);
            plain[step as usize / 2] += 1;
            let mut before = 0;
            for (index, &weight) in plain.iter().enumerate() {
                assert_eq!(weights.before(index), before);
                assert!((0..weight).all(|part| weights.find(before + part) == (index, before)));
                before += weight;
            }
            assert_eq!(weights.total(), before);
        }
    }
}
