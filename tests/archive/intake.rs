//! What goes into an archive is what was there: through wrappers, links, zip files and tar streams.

use std::io::Write;

use crate::sandbox::Sandbox;

fn genomes() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("g/a.fa", ">c one\nAACCGGTTAC\n");
    sandbox.write("g/b.fa", ">c two\nTTGGCCAA\n");
    sandbox
}

#[test]
fn nothing_after_a_compressed_stream_is_dropped() {
    let sandbox = genomes();
    sandbox.shell(
        "{ gzip <g/a.fa; echo; gzip <g/b.fa; } >both.fa.gz; { gzip <g/a.fa; echo index; } >more.fa.gz
        $SC compress both.fa.gz -c | $SC -d | cmp - <(cat g/*)
        $SC compress --verbatim more.fa.gz -c | $SC -d | cmp - more.fa.gz",
    );
    sandbox.refused(
        "compress more.fa.gz",
        &["more.fa.gz", "6 trailing bytes", "--verbatim"],
    );
    assert!(!sandbox.path("more.fa.coil").exists());
}

#[test]
fn names_and_links_stay_true_when_files_are_unwrapped_and_wrapped() {
    genomes().shell(
        "mkdir d; gzip <g/a.fa >d/U.FA.GZ; ln -s U.FA.GZ d/now.fa.gz; ln -s now.fa.gz d/latest
        echo x | gzip >d/r.bed.gz; cp g/b.fa d; gzip -k d/b.fa
        $SC compress d; $SC decompress d.coil -C o; cmp o/d/latest g/a.fa
        test \"$(ls o/d | LC_ALL=C sort | xargs)\" = 'U.FA b.fa b.fa.gz latest now.fa r.bed.gz'
        $SC decompress d.coil -C z --as gz; zcat z/d/latest.gz | cmp - g/a.fa
        for kept in b.fa b.fa.gz r.bed.gz; do cmp z/d/$kept d/$kept; done
        for format in bz2 xz zst; do
            $SC decompress d.coil d/U.FA -C $format --as $format
            $SC compress $format/d/U.FA.$format -c | $SC -d | cmp - g/a.fa
        done",
    );
}

#[test]
fn an_archive_on_standard_output_does_not_store_itself() {
    let sandbox = genomes();
    sandbox.shell("$SC compress g -c >g/z.coil");
    assert_eq!(sandbox.text("list g/z.coil"), "g/a.fa\ng/b.fa\n");
}

#[test]
fn backslashes_in_a_zip_file_divide_folders() {
    let sandbox = Sandbox::new();
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in [("d\\", ""), ("d\\a.fa", ">a\nAC\n")] {
        (zip.start_file(name, zip::write::SimpleFileOptions::default())).unwrap();
        zip.write_all(content.as_bytes()).unwrap();
    }
    sandbox.write("set.zip", zip.finish().unwrap().into_inner());
    sandbox.shell("$SC compress set.zip; $SC decompress set.coil -C o");
    assert_eq!(sandbox.read("o/set/d/a.fa"), b">a\nAC\n");
}

#[test]
fn levels_of_two_digits_are_the_best() {
    genomes().shell(
        "$SC -9 <g/a.fa >best; ! $SC -1 <g/a.fa | cmp -s - best
        for level in -12 -22 -c19 '-10 -T12'; do $SC $level <g/a.fa | cmp - best; done",
    );
}

#[test]
fn a_tar_stream_gives_its_files_as_members() {
    let sandbox = genomes();
    sandbox.shell(
        "chmod 640 g/a.fa; gzip -k g/b.fa; mv g/b.fa.gz g/c.fa.gz; ln -s c.fa.gz g/link; ln g/a.fa g/same.fa
        tar --sort=name -czf b.tar.gz g; $SC compress --untar b.tar.gz
        cat b.tar.gz | $SC compress --untar - | cmp - b.coil
        $SC decompress b.coil -C o; cmp o/g/link g/b.fa; cmp o/g/same.fa g/a.fa
        test $(stat -c %a.%Y o/g/a.fa) = $(stat -c %a.%Y g/a.fa)
        tar -cf whole.tar g/a.fa; head -c 1024 whole.tar >short.tar; head -c 520 whole.tar >cut.tar
        tar -cPf up.tar g/../g/a.fa; tar -cPf root.tar $PWD/g/a.fa",
    );
    let names = "g/a.fa\ng/b.fa\ng/c.fa\ng/link\ng/same.fa\n";
    assert_eq!(sandbox.text("list b.coil"), names);
    for (input, cause) in [
        ("short.tar", "truncated"),
        ("cut.tar", "truncated"),
        ("up.tar", "leads outside"),
        ("root.tar", "leads outside"),
        ("g/a.fa", "tar file"),
    ] {
        sandbox.refused(&format!("compress --untar {input} -o x.coil"), &[cause]);
    }
    assert!(!sandbox.path("x.coil").exists());
}
