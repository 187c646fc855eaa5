//! Puts a generated FASTA file into one of the other forms that sequences are kept in.

use std::fmt::Write;

use super::choices::Choices;

/// Mostly leaves `fasta` as it is. A few of the others are spoilt by a stray byte.
pub fn wrap(fasta: Vec<u8>, choices: &mut Choices) -> Vec<u8> {
    let Some(form) = choices.decide(16).checked_sub(10) else {
        return fasta;
    };
    let fasta = String::from_utf8_lossy(&fasta);
    let records = (fasta.split('>').skip(1)).map(|record| {
        let (header, lines) = record.split_once('\n').unwrap_or((record, ""));
        (header.trim_end(), lines.replace(['\r', '\n'], ""))
    });
    let mut text = String::new();
    for (header, letters) in records {
        let lines = numbered(&letters, form == 1);
        let features = features(header, letters.len(), form == 3, choices);
        text += &match form {
            0 => format!("LOCUS       {header}\nDEFINITION  é.\n{features}ORIGIN\n{lines}//\n"),
            1 => format!("ID   {header}; SV 1;\n{features}SQ   Sequence\n{lines}//\n"),
            2 => format!(">{header}\n{lines}"),
            3 => format!("##gff-version 3\n{features}##FASTA\n>{header}\n{letters}\n"),
            4 => format!("\u{feff}>{header}\n{letters}\n"),
            _ => format!(">{header} 🧬\r\n{letters}\r\n"),
        };
    }
    let wide = "\u{feff}".encode_utf16().chain(text.encode_utf16());
    let mut bytes = match choices.decide(if form == 5 { 2 } else { 8 }) {
        0 => wide.flat_map(u16::to_le_bytes).collect(),
        1 => wide.flat_map(u16::to_be_bytes).collect(),
        _ => text.into_bytes(),
    };
    if choices.decide(4) == 3 {
        bytes.insert(choices.below(bytes.len()), choices.one_of(b" \n7"));
    }
    bytes
}

/// As GenBank has them, or as EMBL does.
fn numbered(letters: &str, is_embl: bool) -> String {
    let (mut lines, mut count) = (String::new(), 0);
    for line in letters.as_bytes().chunks(60) {
        let groups = Vec::from_iter(line.chunks(10)).join(&b' ');
        let (groups, first) = (String::from_utf8_lossy(&groups), count + 1);
        count += line.len();
        let _ = match is_embl {
            true => writeln!(lines, "     {groups:65}{count:10}"),
            false => writeln!(lines, "{first:9} {groups}"),
        };
    }
    lines
}

fn features(contig: &str, len: usize, is_gff: bool, choices: &mut Choices) -> String {
    let (mut lines, mut tag) = (String::new(), choices.below(20_000));
    for start in (1..len).step_by(500) {
        let end = start + choices.below(900);
        tag += choices.below(3);
        let _ = match is_gff {
            true => writeln!(
                lines,
                "{contig}\t.\tCDS\t{start}\t{end}\t.\t+\t0\tID=T_{tag:04}"
            ),
            false => writeln!(
                lines,
                "     CDS     {start}..{end}\n     /locus_tag=\"T_{tag:04}\""
            ),
        };
    }
    lines
}
