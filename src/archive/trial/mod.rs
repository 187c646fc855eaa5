//! A randomised trial of the whole archive code, for the tests and the `round_trip` fuzz target.
//!
//! It generates files with the structure that real ones have, takes archives of them through a
//! series of increments, rewrites and damage, and compares each state with a plain list of names and
//! bytes. A warning that a segment has failed its proof fails it too.

mod changes;
mod choices;
mod files;
mod history;
mod wrappings;

pub use choices::Choices;
pub use history::run;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn generated_histories_give_back_every_byte() {
        (0..24).for_each(|seed| run(Choices::new(&[], seed), false));
    }

    #[test]
    fn generated_histories_of_assemblies_give_back_every_byte() {
        (0..3).for_each(|seed| run(Choices::new(&[], seed), true));
    }

    #[test]
    fn a_piece_in_utf16_fits_the_smallest_segment() {
        run(Choices::new(&[158, 157, 156, 222, 151, 246], 253), true);
    }

    /// For where there is no `cargo-fuzz`: `cargo test --lib trial -- --ignored --nocapture`.
    #[test]
    #[ignore = "takes many minutes"]
    fn many_more_histories_give_back_every_byte() {
        for seed in 100..3_000 {
            println!("seed {seed}");
            run(Choices::new(&[], seed), seed % 16 == 0);
        }
    }
}
