//! Any bytes as the lines of a VCF, with a reference and without: refused, or rows of one length.
#![no_main]

use libfuzzer_sys::fuzz_target;
use supercoil::internals::phylo::outbreak::{Choices, File, Intake, Reference, Taken};

const HEAD: &[u8] =
    b"##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ta\tb\tc\n";

/// Without a reference, a file may name any number of sites.
const MOST_SPELLED: usize = 1 << 12;

fn read(text: &[u8], reference: Option<&[u8]>) -> Option<()> {
    let choices = Choices::default();
    let reference = reference.map(|text| Reference::read(text, choices.gaps).unwrap());
    let mut intake = Intake::new(choices, reference, &|_| ());
    let (title, path) = Default::default();
    intake.take(File { title, path }, text).ok()?;
    let Taken::Genomes(genomes) = intake.finish().ok()? else {
        return None;
    };
    let (sites, mut fasta) = (genomes.all_sites(), Vec::new());
    let len = sites.len();
    if len <= MOST_SPELLED {
        (genomes.write_fasta(&genomes.names, &sites, &mut fasta)).unwrap();
        let lines = fasta.split(|&byte| byte == b'\n');
        assert!(lines.skip(1).step_by(2).all(|row| row.len() == len));
    }
    Some(())
}

fuzz_target!(
    init: rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap(),
    |bytes: &[u8]| {
        let has_head = bytes.starts_with(b"##");
        let text = [if has_head { &[] } else { HEAD }, bytes].concat();
        read(&text, None);
        read(&text, Some(b">x\nACGTACGTACGTNNACGTACGT\n"));
    }
);
