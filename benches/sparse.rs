//! How the sparse engine's time and memory grow with the number of genomes. A search takes too long
//! to repeat, so each size runs once. Arguments replace the sizes.

use std::time::Instant;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use supercoil::internals::phylo::search::solve_sector;
use supercoil::internals::sparse::{Effort, SparseSearch, States, Taxon, Variation};

const SIZES: [usize; 4] = [62_500, 125_000, 250_000, 500_000];
const ROUNDS: usize = 10;

const SITES: u32 = 30_000;
/// The count of sites on which a third of the changes fall.
const HOT_SITES: u32 = 1500;
const ANY: States = 0b1111;
/// Each genome has one more change with this probability, and again, and so on.
const MUTATION: f64 = 0.55;
/// Likewise for runs of N, each the length of an amplicon.
const DROPOUT: f64 = 0.4;
const AMPLICON: u32 = 300;

/// An outbreak that grows steadily: each genome descends from one in the later half of those
/// before it. Also returns the number of changes on the true tree.
fn simulate(count: usize) -> (Variation, usize) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let reference: Vec<States> = (0..SITES).map(|_| 1 << rng.random_range(0..4)).collect();
    let (mut genomes, mut changes): (Vec<Vec<(u32, States)>>, usize) = (vec![Vec::new()], 0);
    while genomes.len() < count {
        let mut genome = genomes[rng.random_range(genomes.len() / 2..genomes.len())].clone();
        while rng.random_bool(MUTATION) {
            let site = match rng.random_ratio(1, 3) {
                true => rng.random_range(0..HOT_SITES) * (SITES / HOT_SITES),
                false => rng.random_range(0..SITES),
            };
            let usual = reference[site as usize];
            let old = genome.extract_if(.., |cell| cell.0 == site).next();
            let old = old.map_or(usual, |cell| cell.1).trailing_zeros();
            // Transitions are the commonest.
            let new = 1 << (old ^ [2, 2, 2, 2, 1, 3][rng.random_range(0..6)]);
            genome.extend((new != usual).then_some((site, new)));
            changes += 1;
        }
        genome.sort_unstable();
        genomes.push(genome);
    }
    let mut observe = |genome: Vec<(u32, States)>| {
        let (mut taxon, mut lost) = (Taxon::default(), Vec::new());
        while rng.random_bool(DROPOUT) {
            lost.push(rng.random_range(0..SITES / AMPLICON));
        }
        lost.sort_unstable();
        lost.dedup();
        for &amplicon in &lost {
            taxon.push_unknown(amplicon * AMPLICON..(amplicon + 1) * AMPLICON);
        }
        for (site, state) in genome {
            if !lost.contains(&(site / AMPLICON)) {
                taxon.push(site, state, ANY);
            }
        }
        taxon.clone()
    };
    let taxa = genomes.into_iter().map(&mut observe).collect();
    let any = ANY;
    (
        Variation {
            any,
            reference,
            taxa,
        },
        changes,
    )
}

/// The CPU seconds that the process has used, and the most megabytes that it has held.
fn usage() -> (f64, f64) {
    // SAFETY: all zeros are a valid `rusage`, which the call only writes to.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut usage);
        usage
    };
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    let unit = if cfg!(target_os = "macos") { 1e6 } else { 1e3 };
    let cpu = seconds(usage.ru_utime) + seconds(usage.ru_stime);
    (cpu, usage.ru_maxrss as f64 / unit)
}

fn main() {
    let given = std::env::args().filter_map(|argument| argument.parse().ok());
    let mut sizes: Vec<usize> = given.collect();
    if sizes.is_empty() {
        sizes = SIZES.to_vec();
    }
    // The peak of memory never falls.
    sizes.sort_unstable();
    println!("Placement and {ROUNDS} rounds of SPR and sectors.");
    println!(
        "genomes\ttrue changes\tlength\tseconds\tCPU seconds\tMB\tCPU microseconds a genome\tbytes a genome"
    );
    for count in sizes {
        let (variation, changes) = simulate(count);
        let search = SparseSearch {
            seed: 1,
            effort: Effort {
                most_rounds: ROUNDS,
                patience: ROUNDS,
            },
            start: None,
            solver: Some(&solve_sector),
            stop: &|| false,
            report: &|_| (),
        };
        let (start, (before, _)) = (Instant::now(), usage());
        let length = search.run(&variation).tree.length();
        let (seconds, (after, megabytes)) = (start.elapsed().as_secs_f64(), usage());
        let cpu = after - before;
        print!("{count}\t{changes}\t{length}\t{seconds:.1}\t{cpu:.1}\t{megabytes:.0}");
        let millions = count as f64 / 1e6;
        println!("\t{:.0}\t{:.0}", cpu / millions, megabytes / millions);
    }
}
