//! The genotypes of a VCF line.

use super::{FIXED_COLUMNS, number, passes, quoted};

/// Most of a line may be this: samples that have the reference's base.
const PLAIN_CALLS: &[u8; 16] = b"0\t0\t0\t0\t0\t0\t0\t0\t";

pub struct Genotype<'a> {
    pub sample: u32,
    /// For each copy, the number of its allele if that is known.
    pub alleles: &'a [Option<usize>],
    /// Whether its own filters, FT, let it pass.
    pub passes: bool,
}

/// Gives `take` each genotype among `columns` that is not just the reference's and good. `counts`
/// are those of the samples and of the alleles.
pub fn read(
    format: &[u8],
    mut columns: &[u8],
    (samples, allele_count): (usize, usize),
    mut take: impl FnMut(Genotype),
) -> Result<(), String> {
    let keys = || format.split(|&byte| byte == b':');
    if keys().next() != Some(b"GT") {
        return Err(format!("FORMAT {} does not start with GT", quoted(format)));
    }
    let filter = keys().position(|key| key == b"FT");
    let (mut sample, mut alleles) = (0, Vec::new());
    loop {
        while let Some(after) = columns.strip_prefix(PLAIN_CALLS) {
            (columns, sample) = (after, sample + PLAIN_CALLS.len() / 2);
        }
        let end = columns.iter().position(|&byte| byte == b'\t');
        let fields = || columns[..end.unwrap_or(columns.len())].split(|&byte| byte == b':');
        let text = fields().next().unwrap_or_default();
        // Since VCF 4.4 the first allele too may have a mark of its phase.
        let indices = match text {
            [b'/' | b'|', rest @ ..] => rest,
            _ => text,
        };
        alleles.clear();
        for index in indices.split(|byte| b"/|".contains(byte)) {
            let known = number(index).filter(|&index| index < allele_count as u64);
            if known.is_none() && index != b"." {
                let (text, column) = (quoted(text), FIXED_COLUMNS + sample + 1);
                return Err(format!(
                    "the genotype {text} in column {column} names no allele"
                ));
            }
            alleles.push(known.map(|index| index as usize));
        }
        let passes = filter.and_then(|at| fields().nth(at)).is_none_or(passes);
        if sample < samples && (!passes || alleles.iter().any(|&allele| allele != Some(0))) {
            let (sample, alleles) = (sample as u32, &alleles[..]);
            take(Genotype {
                sample,
                alleles,
                passes,
            });
        }
        sample += 1;
        match end {
            Some(end) => columns = &columns[end + 1..],
            None if sample == samples => return Ok(()),
            None => {
                return Err(format!(
                    "there are {sample} genotypes for {samples} samples"
                ));
            }
        }
    }
}
