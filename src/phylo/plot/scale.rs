//! The numbers on an axis or a scale bar.

/// The largest of 1, 2 or 5 times a power of ten that is at most `limit`, which is positive.
pub fn round_step(limit: f64) -> f64 {
    let exponent = limit.log10().floor();
    let candidates = [5, 2, 1].map(|digit| format!("{digit}e{exponent}").parse().unwrap_or(limit));
    candidates
        .into_iter()
        .find(|&step| step <= limit)
        .unwrap_or(limit)
}

/// A number on a scale, without the noise of binary fractions.
pub fn scale_label(value: f64) -> String {
    match format!("{value:.5e}").parse().unwrap_or(value) {
        value if value == 0.0 || (1e-5..1e9).contains(&value) => format!("{value}"),
        value => format!("{value:e}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_round() {
        assert_eq!([0.07, 0.1, 31.0].map(round_step), [0.05, 0.1, 20.0]);
        assert_eq!([0.1 + 0.2, 2e-7].map(scale_label), ["0.3", "2e-7"]);
    }
}
