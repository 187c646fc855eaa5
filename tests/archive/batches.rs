//! Files of many species: coded in another order than they are listed, and sorted into batches.

use crate::data::{Breeder, DNA};
use crate::sandbox::Sandbox;

const SPECIES: usize = 3;

/// Writes files of species that take turns, and returns their names and texts.
fn collection(sandbox: &Sandbox, count: usize, len: usize) -> Vec<(String, Vec<u8>)> {
    let mut breeder = Breeder::new(1);
    let genomes = [(); SPECIES].map(|()| breeder.letters(DNA, len));
    let file = |number: usize| {
        let letters = breeder.mutated(DNA, &genomes[number % SPECIES], 5);
        let text = [format!(">s{number}\n").as_bytes(), &letters, b"\n"].concat();
        let name = format!("g/{number:02}.fa");
        sandbox.write(&name, &text);
        (name, text)
    };
    (0..count).map(file).collect()
}

/// The numbers of the files in each list, sorted.
fn lists(sandbox: &Sandbox, folder: &str) -> Vec<Vec<usize>> {
    let list = |entry: std::io::Result<std::fs::DirEntry>| {
        let text = std::fs::read_to_string(entry.unwrap().path()).unwrap();
        let mut numbers = Vec::from_iter(text.lines().map(|path| path[2..4].parse().unwrap()));
        numbers.sort_unstable();
        numbers
    };
    let entries = std::fs::read_dir(sandbox.path(folder)).unwrap();
    let mut lists = Vec::from_iter(entries.map(list));
    lists.sort();
    lists
}

#[test]
fn members_that_are_coded_by_species_keep_the_order_given() {
    let sandbox = Sandbox::new();
    let files = collection(&sandbox, 12, 1_000_000);
    // Compressed files count for four times their length, which passes half of the memory.
    sandbox.shell(
        "for file in g/0[0-8].fa; do gzip -1 $file; done; mkdir g/empty; ln -s 11.fa g/link
         head -c 22000000 /dev/zero >g/zeros",
    );
    let said = sandbox.shell(
        "echo '>last' | $SC compress --fast --memory 64M g - --name piped -o sorted.coil 2>&1
         echo '>last' | $SC compress --fast --memory 8G g - --name piped -o given.coil",
    );
    assert!(String::from_utf8_lossy(&said).contains("sketching 13 files"));
    assert_eq!(
        sandbox.text("list sorted.coil"),
        sandbox.text("list given.coil")
    );
    let texts = files.iter().flat_map(|(_, text)| text.iter().copied());
    let all = Vec::from_iter(texts.chain(vec![0; 22_000_000]).chain(*b">last\n"));
    assert!(sandbox.run("decompress -c sorted.coil") == all);
    assert!(sandbox.shell("cat sorted.coil | $SC -d") == all);
    sandbox.run("decompress sorted.coil -C out");
    for (name, text) in &files {
        assert!(&sandbox.read(&format!("out/{name}")) == text, "{name}");
    }
    // The folder is there already, and one place in the listing goes unused for each member.
    sandbox.shell(
        "before=$($SC list sorted.coil); $SC add --replace --memory 64M sorted.coil g
         test \"$before\" = \"$($SC list sorted.coil)\"; $SC verify sorted.coil",
    );
    assert!(sandbox.run("decompress -c sorted.coil") == all);
}

#[test]
fn batches_are_species_however_the_files_are_given() {
    let sandbox = Sandbox::new();
    collection(&sandbox, 12, 3000);
    let species = Vec::from_iter((0..SPECIES).map(|it| Vec::from_iter((it..12).step_by(SPECIES))));
    sandbox.shell(
        "gzip g/0[0-4].fa; $SC batch g --count 3 -o folder
         ls g/* | $SC batch --files-from - --size 13K -o listed
         $SC sketch g/0* -o a.sketch; $SC sketch g/1* -o b.sketch
         $SC batch --sketches a.sketch b.sketch b.sketch --count 3 -o shards
         $SC batch g --sketches a.sketch --count 3 -o some
         $SC compress --files-from some/batch-1.txt -o one.coil",
    );
    for folder in ["folder", "listed", "shards", "some"] {
        assert_eq!(lists(&sandbox, folder), species, "{folder}");
    }
    assert_eq!(sandbox.text("list one.coil").lines().count(), 4);
}

#[test]
fn a_sketch_is_reused_until_its_file_changes() {
    let sandbox = Sandbox::new();
    collection(&sandbox, 6, 3000);
    // The same length and time, but another species: only the old sketch can put it where it was.
    sandbox.shell(
        "$SC sketch g -o g.sketch; cp -p g/00.fa old; cp g/01.fa g/00.fa
         truncate -r old g/00.fa; touch -r old g/00.fa
         $SC batch --sketches g.sketch --count 3 -o reused
         touch -d 2001-01-01 g/00.fa; $SC batch --sketches g.sketch --count 3 -o afresh",
    );
    assert_eq!(lists(&sandbox, "reused")[0], [0, 3]);
    assert_eq!(lists(&sandbox, "afresh")[0], [0, 1, 4]);
}

#[test]
fn awkward_names_reach_compress_unchanged() {
    let sandbox = Sandbox::new();
    let names = ["a b.fa", "c,d;\"e\".fa", " f.fa ", "g\nh.fa", "#i", "path"];
    for name in names {
        sandbox.write(&format!("g/{name}"), name);
    }
    sandbox.shell(
        "cd g; $SC batch * --count 6 -o ../lists
         for list in ../lists/*; do $SC compress --files-from $list -c | $SC decompress - -C ../out; done
         diff -r . ../out",
    );
}

#[test]
fn what_cannot_be_batched_is_refused_and_old_lists_stay() {
    let sandbox = Sandbox::new();
    collection(&sandbox, 6, 3000);
    sandbox.shell(
        "$SC batch g --count 6 -o lists; $SC sketch g -o g.sketch; head -c 900 g.sketch >cut.sketch
         gzip -c g/00.fa >whole.gz; head -c 500 whole.gz >cut.fa.gz; mkfifo pipe",
    );
    for (arguments, word) in [
        ("g --count 2", "batch-1.txt: exists"),
        ("g --count 7 -f", "7 batches cannot be made of 6 files"),
        ("g ./g/01.fa --count 2 -f", "g/01.fa: is given twice"),
        ("g gone.fa --count 2 -f", "gone.fa"),
        ("g cut.fa.gz --count 2 -f", "cut.fa.gz"),
        ("g pipe --count 2 -f", "pipe: is not a regular file"),
        (
            "--sketches cut.sketch --count 2 -f",
            "cut.sketch: is truncated",
        ),
        (
            "--sketches g/00.fa --count 2 -f",
            "00.fa: is not a file that",
        ),
    ] {
        sandbox.refused(&format!("batch {arguments} -o lists"), &[word]);
    }
    sandbox.refused("sketch g -f -o g/00.fa", &["being read"]);
    assert_eq!(lists(&sandbox, "lists").len(), 6);
    sandbox.run("batch g --count 2 -f -o lists");
    assert_eq!(lists(&sandbox, "lists").len(), 2);
}
