//! What people type out of habit: gzip's command line, lists of files, and zip files.

use std::io::Write;

use crate::data::genes;
use crate::sandbox::Sandbox;

fn two_files() -> Sandbox {
    let sandbox = Sandbox::new();
    for (name, records) in ["a.fa", "b.fa"].iter().zip(genes(1, 40).chunks(20)) {
        sandbox.write(name, records.concat());
    }
    sandbox
}

fn said(sandbox: &Sandbox, script: &str) -> String {
    String::from_utf8(sandbox.shell(&format!("{{ {script}; }} 2>&1"))).unwrap()
}

#[test]
fn gzips_command_line_works() {
    let sandbox = two_files();
    sandbox.shell(
        "$SC a.fa b.fa; $SC -dc a.fa.coil b.fa.coil | cmp - <(cat a.fa b.fa)
        $SC -k -9 -T0 -f a.fa; $SC -d - <a.fa.coil | cmp - a.fa; $SC -1f b.fa
        cp a.fa c.fa; $SC --rm c.fa; test ! -e c.fa; $SC --test c.fa.coil
        $SC -d --rm c.fa.coil; cmp c.fa a.fa; test ! -e c.fa.coil
        gzip -k c.fa; $SC c.fa.gz; $SC -dc c.fa.gz.coil | cmp - c.fa.gz",
    );
    assert_eq!(sandbox.info("a.fa.coil")["level"], "best");
    assert_eq!(sandbox.info("b.fa.coil")["level"], "fast");
    sandbox.refused("a.fa.coil", &["ends in .coil"]);
}

#[test]
fn an_input_is_deleted_only_after_success() {
    let sandbox = two_files();
    sandbox.write("a.fa.coil", "taken");
    sandbox.refused("--rm a.fa b.fa", &["a.fa.coil", "-f"]);
    sandbox.refused("-d --rm a.fa.coil", &["not a supercoil archive"]);
    sandbox.refused("--rm a.fa -o /dev/null", &["--rm"]);
    for wrong in ["--rm -c a.fa", "--rm --no-verify -f a.fa"] {
        let status = sandbox.command(wrong).output().unwrap().status;
        assert_eq!(status.code(), Some(2), "{wrong}");
    }
    sandbox.run("--rm -kf a.fa");
    assert_eq!(sandbox.names(), ["a.fa", "a.fa.coil", "b.fa.coil"]);
}

#[test]
fn verify_reports_on_each_archive() {
    let sandbox = two_files();
    sandbox.shell("$SC a.fa b.fa; head -c 200 a.fa.coil >cut.coil");
    let words = ["a.fa.coil: ok", "cut.coil", "b.fa.coil: ok"];
    sandbox.refused("verify a.fa.coil cut.coil b.fa.coil", &words);
}

#[test]
fn a_mistyped_command_gets_a_suggestion() {
    let sandbox = two_files();
    let output = sandbox.command("compres a.fa").output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("'compress'"));
    assert_eq!(sandbox.names(), ["a.fa", "b.fa"]);
}

#[test]
fn lists_of_files_are_read_in_every_form() {
    let sandbox = two_files();
    sandbox.shell("mv b.fa 'b, \"c\".fa'");
    let wide: Vec<u8> = ("\u{feff}a.fa\r\nb, \"c\".fa\r\n".encode_utf16())
        .flat_map(u16::to_le_bytes)
        .collect();
    for list in [
        &b"a.fa\nb, \"c\".fa\n\n"[..],
        b"a.fa\0b, \"c\".fa\0",
        b"sample;File name\r\n1;a.fa\r\n2;\"b, \"\"c\"\".fa\"\r\n",
        &wide,
    ] {
        sandbox.write("list", list);
        sandbox.run("compress -f --files-from list -o l.coil");
        assert_eq!(sandbox.text("list l.coil"), "a.fa\nb, \"c\".fa\n");
    }
    sandbox.write("list", "absent.fa\na.fa\n");
    sandbox.refused("add l.coil --files-from list", &["line 1", "absent.fa"]);
    sandbox.shell("cp a.fa d.fa; echo d.fa | $SC add l.coil --files-from -");
    sandbox.shell("$SC decompress l.coil d.fa -c | cmp - d.fa");
}

#[test]
fn standard_input_can_be_named() {
    let sandbox = two_files();
    sandbox.shell(
        "$SC compress - --name one.fa -o n.coil <a.fa
        gzip <b.fa | $SC add n.coil - --name d/two.fa.gz
        $SC decompress n.coil d/two.fa -c | cmp - b.fa",
    );
    sandbox.refused("add n.coil - --name ../up.fa", &["../up.fa"]);
}

#[test]
fn links_are_followed_on_request() {
    let sandbox = two_files();
    sandbox.shell(
        "mkdir d; ln -s ../a.fa d/x.fa; $SC compress d --dereference
        $SC decompress d.coil -C out; test ! -L out/d/x.fa; cmp out/d/x.fa a.fa; ln -s . d/loop",
    );
    sandbox.refused("compress -f d --dereference", &["d/loop", "leads back"]);
}

#[test]
fn paths_that_end_alike_keep_enough_folders() {
    let sandbox = two_files();
    sandbox.shell(
        "mkdir -p G{1,2,3}/data; cp a.fa G1/data/p.faa; gzip <b.fa >G2/data/p.faa.gz; cp a.fa G3/data/p.faa
        $SC compress $PWD/G[12]/data/* $PWD/a.fa -o g.coil; $SC add g.coil $PWD/G3/data/p.faa",
    );
    let names = "G1/data/p.faa\nG2/data/p.faa\na.fa\nG3/data/p.faa\n";
    assert_eq!(sandbox.text("list g.coil"), names);
    let again = sandbox.path("a.fa").display().to_string();
    sandbox.refused(&format!("add g.coil {again}"), &["called a.fa"]);
    sandbox.refused(&format!("compress -c {again} {again}"), &["called a.fa"]);
}

#[test]
fn many_compressed_files_give_one_note_and_the_same_archive_on_any_threads() {
    let (sandbox, records) = (Sandbox::new(), genes(1, 60));
    for (number, record) in records.iter().enumerate() {
        // Some are longer than a chunk of the queue.
        let copies = if number % 20 == 7 { 400 } else { 1 };
        sandbox.write(&format!("z/{number:02}.fa"), record.repeat(copies));
    }
    sandbox.shell("cat z/* >all; gzip -1 z/?[1-8].fa");
    let notes = said(&sandbox, "$SC compress --fast -t 3 z");
    assert!(
        notes.lines().count() == 1 && notes.contains("47 more"),
        "{notes}"
    );
    sandbox.shell("$SC -dc z.coil | cmp - all; $SC compress --fast -t 1 z -c | cmp - z.coil");
    sandbox.shell("truncate -s -9 z/27.fa.gz");
    sandbox.refused("compress -f --fast -t 3 z", &["z/27.fa.gz", "truncated"]);
}

#[test]
fn a_zip_file_of_sequences_is_opened_as_a_folder() {
    let sandbox = two_files();
    let zip_of = |name: &str, files: &[(&str, &[u8])]| {
        let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
        for (name, content) in files {
            let options = zip::write::SimpleFileOptions::default();
            zip.start_file(*name, options).unwrap();
            zip.write_all(content).unwrap();
        }
        sandbox.write(name, zip.finish().unwrap().into_inner());
    };
    let (plain, packed) = (sandbox.read("a.fa"), sandbox.shell("gzip <b.fa"));
    let files = [
        ("README", &b"notes"[..]),
        ("x/a.fa", &plain),
        ("b.fa.gz", &packed),
    ];
    zip_of("set.zip", &files);
    zip_of("notes.zip", &files[..1]);
    zip_of("climbs.zip", &[("../a.fa", &plain)]);
    sandbox.run("compress set.zip notes.zip climbs.zip -o all.coil");
    let names = "set/README\nset/x/a.fa\nset/b.fa\nnotes.zip\nclimbs.zip\n";
    assert_eq!(sandbox.text("list all.coil"), names);
    sandbox.shell("$SC decompress all.coil -C o; cmp o/set/x/a.fa a.fa; cmp o/set/b.fa b.fa");
    sandbox.shell("$SC compress --verbatim set.zip -c | $SC -d | cmp - set.zip");

    let mut damaged = sandbox.read("set.zip");
    damaged[1000] ^= 4;
    sandbox.write("set.zip", damaged);
    sandbox.refused("compress set.zip", &["set.zip: x/a.fa", "checksum"]);
}

#[test]
fn only_sequences_are_unwrapped() {
    let sandbox = two_files();
    sandbox.shell(
        r"mkdir p; printf 'BAM\1\0\0\0\0' | gzip >p/x.bam; printf 'a\t1\t9\n' | gzip >p/r.bed.gz
        tar -czf p/other.tar.gz p/x.bam; printf '\37\213\10 by chance' >p/noise
        $SC compress p; $SC decompress p.coil -C o; diff -r p o/p
        $SC compress - <p/x.bam | $SC -d | cmp - p/x.bam
        tar -czf both.tgz p a.fa; printf '@r\nACGT\n+\nIIII\n' | gzip >r.fq.gz
        $SC compress both.tgz r.fq.gz -o s.coil",
    );
    assert_eq!(sandbox.text("list s.coil"), "both.tar\nr.fq\n");
}

#[test]
fn a_folder_may_have_a_file_both_plain_and_compressed() {
    let sandbox = two_files();
    sandbox.shell("mkdir d; mv a.fa d; gzip -k d/a.fa; $SC compress d; $SC decompress d.coil -C o");
    sandbox.shell("diff -r d o/d");
}

#[test]
fn doubts_about_compressed_input_survive_quiet() {
    let sandbox = two_files();
    sandbox.shell(
        "{ gzip <a.fa; head -c 512 /dev/zero; } >padded.fa.gz
        $SC a.fa; $SC decompress a.fa.coil -o whole.fa.gz; head -c -28 whole.fa.gz >cut.fa.gz",
    );
    for (name, word) in [("padded", ""), ("whole", ""), ("cut", "truncated")] {
        for input in [format!("{name}.fa.gz"), format!("- <{name}.fa.gz")] {
            let script = format!("$SC compress -q {input} -c | $SC -d | cmp - a.fa");
            let warning = said(&sandbox, &script);
            assert!(
                warning.contains(word) && warning.is_empty() == word.is_empty(),
                "{input}: {warning}"
            );
        }
    }
}

#[test]
fn gzip_output_leaves_a_gzip_member_as_it_is() {
    two_files().shell(
        "gzip -k b.fa; $SC compress --verbatim a.fa b.fa.gz -o all.coil
        $SC decompress all.coil b.fa.gz -o b.gz; cmp b.gz b.fa.gz
        $SC decompress all.coil -o all.gz; gzip -dc all.gz | cmp - <(cat a.fa b.fa)",
    );
}

#[test]
fn output_is_compressed_as_its_name_says() {
    let sandbox = two_files();
    sandbox.write("t.nwk", "(a,b,(c,d));");
    let magics: [&[u8]; 4] = [b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"\x28\xb5"];
    for (ending, magic) in ["gz", "bz2", "xz", "zst"].into_iter().zip(magics) {
        sandbox.shell(&format!(
            "$SC -f a.fa; $SC get a.fa.coil --match . -o got.fa.{ending}
            $SC compress -c got.fa.{ending} | $SC -d | cmp - <($SC get a.fa.coil --match .)
            $SC decompress a.fa.coil -o all.fa.{ending}
            $SC compress -c all.fa.{ending} | $SC -d | cmp - a.fa
            $SC trees consensus t.nwk -o t.nex.{ending}; $SC trees draw t.nex.{ending}"
        ));
        for name in ["got.fa", "all.fa", "t.nex"] {
            assert!(sandbox.read(&format!("{name}.{ending}")).starts_with(magic));
        }
    }
    assert!(sandbox.shell("gzip -dc t.nex.gz").starts_with(b"#NEXUS"));
}

#[test]
fn no_output_takes_the_place_of_an_input_or_of_another() {
    let sandbox = Sandbox::new();
    sandbox.write("in.fa", ">a\nAA\n>b\nAA\n>c\nCC\n>d\nCC\n");
    sandbox.write("t", "(a,b,(c,d));");
    sandbox.write("u", "(a,c,(b,d));");
    sandbox.write("list", "in.fa\n");
    for command in [
        "parsimony in.fa -o ./in.fa",
        "parsimony in.fa --ancestors in.fa",
        "parsimony in.fa --score t -o t",
        "parsimony in.fa --start t --mutations t",
        "trees consensus u t -o t",
        "trees support u --onto t -o t",
        "trees rogues u --onto t -o t",
        "trees distance t u -o t",
        "trees draw t -o t",
        "treeness in.fa --tree t --plot t",
        "compress --files-from list -o list",
        "sketch --files-from list -o list",
    ] {
        sandbox.refused(&format!("{command} -f"), &["being read"]);
    }
    for command in [
        "parsimony in.fa -o new --checkpoint ./new",
        "parsimony in.fa --bootstrap 2 --replicates new --mutations new",
        "parsimony in.fa --mutations -",
        "treeness in.fa --plot new --lento new",
    ] {
        sandbox.refused(&format!("{command} -f"), &["other output"]);
    }
    sandbox.shell("if $SC trees consensus - -f -o t <t; then false; fi");
    assert_eq!(sandbox.read("t"), b"(a,b,(c,d));");
    assert_eq!(sandbox.names(), ["in.fa", "list", "t", "u"]);
}

#[test]
fn an_absolute_path_replaces_only_the_member_that_it_names() {
    let sandbox = Sandbox::new();
    for folder in ["a", "b", "c", "g"] {
        let name = if folder == "g" { "y" } else { "x" };
        sandbox.write(&format!("{folder}/{name}.fa"), format!(">{folder}\nACGT\n"));
    }
    sandbox.shell(
        "$SC compress $PWD/a/x.fa g -o r.coil; $SC add r.coil b/x.fa
        echo TT >>b/x.fa; echo GG >>g/y.fa; $SC add --replace r.coil $PWD/b/x.fa $PWD/g/y.fa",
    );
    let other = format!("add --replace r.coil {}", sandbox.path("c/x.fa").display());
    sandbox.refused(&other, &["b/x.fa", "relative path"]);
    sandbox.shell(
        "$SC decompress r.coil -C o; test $(find o -type f | wc -l) = 3
        cmp o/x.fa a/x.fa; cmp o/b/x.fa b/x.fa; cmp o/g/y.fa g/y.fa",
    );
}

#[test]
fn a_member_can_be_replaced() {
    let sandbox = two_files();
    sandbox.shell(
        "$SC compress a.fa b.fa -o r.coil; head -2 b.fa >a.fa; cp b.fa c.fa
        $SC add r.coil --replace a.fa c.fa; $SC decompress r.coil -C o
        for f in a b c; do cmp $f.fa o/$f.fa; done",
    );
    assert_eq!(sandbox.text("list r.coil").lines().count(), 3);
}

#[test]
fn a_tar_of_compressed_sequences_gets_advice() {
    let sandbox = two_files();
    let notes = said(&sandbox, "gzip a.fa b.fa; tar -cf - *.gz | $SC >t.coil");
    assert!(
        notes.lines().count() == 1 && notes.contains("--untar"),
        "{notes}"
    );
}
