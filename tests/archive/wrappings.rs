//! The same sequences in UTF-16, GenBank, EMBL, GFF3 and numbered lines.

use crate::data::Breeder;
use crate::sandbox::Sandbox;

fn genomes(count: usize, len: usize) -> Vec<String> {
    let mut random = Breeder::new(4);
    let ancestor = random.letters(b"acgt", len);
    let relative = |_| String::from_utf8(random.mutated(b"acgt", &ancestor, 20)).unwrap();
    (0..count).map(relative).collect()
}

/// Lines of 60 letters in groups of 10. `line` is given their first and last positions.
fn columns(letters: &str, line: impl Fn(usize, &str, usize) -> String) -> String {
    let lines = letters.as_bytes().chunks(60).zip((0..).step_by(60));
    let lines = lines.map(|(letters, before)| {
        let groups = String::from_utf8(Vec::from_iter(letters.chunks(10)).join(&b' ')).unwrap();
        line(before + 1, &groups, before + letters.len())
    });
    lines.collect()
}

fn numbered(letters: &str) -> String {
    columns(letters, |first, groups, _| format!("{first:9} {groups}\n"))
}

fn genbank(id: &str, features: &str, letters: &str) -> String {
    let lines = numbered(letters);
    format!("LOCUS       {id}\nDEFINITION  Sample.\n{features}ORIGIN\n{lines}//\n")
}

fn embl(id: &str, letters: &str) -> String {
    let lines = columns(letters, |_, groups, last| {
        format!("     {groups:65}{last:10}\n")
    });
    format!("ID   {id}; linear\nDE   Sample\nSQ   Sequence\n{lines}//\n")
}

fn utf16(text: &str, pair: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(pair).collect()
}

/// Plain FASTA, and then each wrapping.
fn wrappings(genomes: &[String]) -> Vec<Vec<u8>> {
    let each = |record: &dyn Fn(&str, &str) -> String| -> String {
        let records = genomes.iter().enumerate();
        (records.map(|(number, letters)| record(&format!("é{number}"), letters))).collect()
    };
    let fasta = each(&|id, letters| format!(">{id} Sample\n{letters}\n"));
    let flat = each(&|id, letters| genbank(id, "", letters));
    vec![
        fasta.clone().into(),
        fasta.replace('>', "\u{feff}>").into(),
        utf16(&format!("\u{feff}{fasta}"), u16::to_le_bytes),
        utf16(&format!("\u{feff}{fasta}"), u16::to_be_bytes),
        format!(
            "##gff-version 3\n{}##FASTA\n{fasta}",
            "# x\n".repeat(20_000)
        )
        .into(),
        each(&|id, letters| format!(">{id} Sample\n{}", numbered(letters))).into(),
        each(&embl).into(),
        utf16(&flat.replace('\n', "\r\n"), u16::to_le_bytes),
        flat.into(),
    ]
}

#[test]
fn wrapped_sequences_come_back_are_small_and_are_found() {
    // The long ones are cut into pieces.
    for (count, len) in [(20, 30_000), (2, 1_100_000)] {
        let (sandbox, genomes, mut clean) = (Sandbox::new(), genomes(count, len), None);
        let letters = &genomes[1][len - 200..len - 150];
        for (number, file) in wrappings(&genomes).iter().enumerate() {
            sandbox.write("in", file);
            sandbox.shell("$SC compress -qf in && $SC decompress in.coil -c | cmp - in");
            let size = sandbox.size("in.coil");
            assert!(size < *clean.get_or_insert(size) * 21 / 20, "{number}");
            let found = sandbox.text(&format!("get in.coil é1:{}-{}", len - 199, len - 150));
            assert_eq!(found.lines().nth(1), Some(letters), "{number}");
            let found = sandbox.text("get in.coil --full-header é0");
            assert!(found.starts_with(">é0 Sample\n"), "{number}");
        }
    }
}

#[test]
fn an_entry_is_found_by_its_own_id_though_its_sequence_is_stored_already() {
    let sandbox = Sandbox::new();
    let long = format!("DEFINITION  {}\n", "A long name. ".repeat(20));
    sandbox.write("a.gb", genbank("a", &long, "acgt"));
    sandbox.write("b.gb", genbank("b", &long, "acgt"));
    let script = "$SC compress -q a.gb -o x.coil && $SC add -q x.coil b.gb && $SC get x.coil b";
    assert_eq!(sandbox.shell(script), b">b\nacgt\n");
}

#[test]
fn annotation_is_cheap_given_a_relatives() {
    let mut random = Breeder::new(5);
    let mut gene = |_| {
        (
            random.below(2000),
            random.letters(b"ACDEFGHIKLMNPQRSTVWY", 300),
        )
    };
    let genes = Vec::from_iter((0..1500).map(&mut gene));
    let sandbox = Sandbox::new();
    for strain in 0..10 {
        let (mut features, mut start) = (String::new(), 1 + 37 * strain);
        for (number, (len, protein)) in genes.iter().enumerate() {
            let (end, protein) = (start + len, String::from_utf8_lossy(protein));
            features += &format!(
                "     CDS             {start}..{end}\n{0:21}/locus_tag=\"S{strain}_{1:05}\"\n\
                 {0:21}/translation=\"{protein}\"\n",
                "",
                number + strain,
            );
            start = end + 10;
        }
        sandbox.write(&format!("{strain}.gb"), genbank("c", &features, "acgt"));
    }
    // With so little memory, these take three blocks.
    sandbox.shell(
        "$SC compress -q 0.gb && $SC compress -q --memory 64M ?.gb -o all.coil \
         && $SC decompress all.coil -c | cmp - <(cat ?.gb) \
         && $SC decompress all.coil 9.gb -c | cmp - 9.gb",
    );
    assert!(sandbox.size("all.coil") < sandbox.size("0.gb.coil") * 21 / 20);
}

#[test]
fn notes_say_why_bytes_are_plain() {
    let sandbox = Sandbox::new();
    let note = |content: &[u8]| {
        sandbox.write("in", content);
        let script = "$SC compress -f in 2>&1 && $SC decompress in.coil -c | cmp - in";
        String::from_utf8(sandbox.shell(script)).unwrap()
    };
    let fasta = utf16("\u{feff}>a\nACGT\n", u16::to_le_bytes);
    let comment = "COMMENT     Some words.\n".repeat(500);
    let cases: [(&[u8], &str); 5] = [
        (
            &[&fasta[..], b"\0\xdcA\0"].concat(),
            "breaks off, so 4 of 22",
        ),
        (&[&fasta[..], b"\n"].concat(), "breaks off, so 1 of 19"),
        (&genbank("a", &comment, "acgt").into_bytes(), "annotation"),
        (&(comment + ">a\nACGT\n").into_bytes(), "before the first"),
        (
            &format!(">a\n{}", "40 38 12\n".repeat(50)).into_bytes(),
            "not sequence",
        ),
    ];
    for (content, words) in cases {
        assert!(note(content).contains(words), "{words}");
    }
    assert!(!note(&fasta).contains("plain"));
    let many = "mkdir d && for n in 1 2 3 4 5; do echo x >d/$n; done && $SC compress d 2>&1";
    let notes = String::from_utf8(sandbox.shell(many)).unwrap();
    assert!(notes.matches("plain").count() == 2 && notes.contains("5 inputs"));
}
