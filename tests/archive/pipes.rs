//! The filter, tar, and compressed input.

use std::io::{Read, Write};

use crate::data::genes;
use crate::sandbox::Sandbox;

fn with_database() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("db.fa", genes(1, 500).concat());
    sandbox.run("compress db.fa -o direct.coil");
    sandbox
}

fn wrapped(extension: &str, bytes: &[u8]) -> Vec<u8> {
    let mut encoder: Box<dyn Read> = match extension {
        "gz" => Box::new(flate2::read::GzEncoder::new(
            bytes,
            flate2::Compression::fast(),
        )),
        "bz2" => Box::new(bzip2::read::BzEncoder::new(
            bytes,
            bzip2::Compression::best(),
        )),
        "xz" => Box::new(liblzma::read::XzEncoder::new(bytes, 0)),
        _ => Box::new(zstd::stream::read::Encoder::new(bytes, 1).unwrap()),
    };
    let mut packed = Vec::new();
    encoder.read_to_end(&mut packed).unwrap();
    packed
}

#[test]
fn tar_works_both_ways_and_its_fasta_gets_the_full_method() {
    let sandbox = with_database();
    sandbox.shell("echo notes >notes.txt; tar -I $SC -cf t.coil notes.txt db.fa; mkdir out; tar -I $SC -xf t.coil -C out; cmp db.fa out/db.fa; cmp notes.txt out/notes.txt");
    assert!(sandbox.size("t.coil") < sandbox.size("direct.coil") + 400);
    sandbox.shell(
        "tar -cf t.tar db.fa; head -c 70000 t.tar >cut.tar; $SC <cut.tar | $SC -d | cmp - cut.tar",
    );
}

#[test]
fn every_stream_of_compressed_input_is_unwrapped() {
    let sandbox = with_database();
    let content = sandbox.read("db.fa");
    for extension in ["gz", "bz2", "xz", "zst"] {
        let (name, packed) = (
            format!("x.fa.{extension}"),
            [
                wrapped(extension, &content[..9999]),
                wrapped(extension, &content[9999..]),
            ]
            .concat(),
        );
        sandbox.write(&name, &packed);
        sandbox.run(&format!("compress -f {name}"));
        assert_eq!(sandbox.text("list x.fa.coil"), "x.fa\n");
        assert!(sandbox.run("decompress x.fa.coil -c") == content);
        assert!(
            sandbox.shell(&format!(
                "$SC compress {name} --verbatim -c | $SC decompress - -c"
            )) == packed
        );
        assert!(sandbox.shell(&format!("$SC <{name} | $SC -d")) == packed);

        sandbox.write(&name, &packed[..packed.len() - 9]);
        let before = sandbox.names();
        sandbox.refused(&format!("compress {name} -o cut.coil"), &[&name]);
        assert_eq!(sandbox.names(), before);
    }
}

#[test]
fn raw_streams_wrapped_in_bzip2_open_directly() {
    let sandbox = with_database();
    sandbox.write(
        "db.coil.bz2",
        wrapped("bz2", &sandbox.run("compress db.fa --codec none -c")),
    );
    assert!(sandbox.run("decompress db.coil.bz2 -c") == sandbox.read("db.fa"));
    assert!(sandbox.shell("$SC -d <db.coil.bz2") == sandbox.read("db.fa"));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    assert_eq!(
        with_database().shell("$SC decompress direct.coil -c 2>log | head -c 3; cat log"),
        b">g0"
    );
}

#[test]
fn other_bytes_are_kept_with_a_note() {
    let sandbox = Sandbox::new();
    sandbox.write("reads.fq", "@r\nACGT\n+\n>III\n".repeat(500));
    let note = sandbox
        .shell("$SC compress reads.fq 2>&1; $SC decompress reads.fq.coil -c | cmp - reads.fq");
    assert!(String::from_utf8_lossy(&note).contains("reads.fq: not FASTA"));
    assert_eq!(sandbox.shell("$SC compress -qf reads.fq 2>&1"), b"");
}

#[test]
#[cfg(target_os = "linux")]
fn a_pipe_is_enlarged_only_for_long_output() {
    use std::os::fd::AsRawFd;
    let sizes = [1000, 1 << 20].map(|len| {
        let (mut packed, mut found) = (Vec::new(), Vec::new());
        supercoil::compress(&vec![0; len][..], &mut packed, &Default::default()).unwrap();
        let mut child = std::process::Command::new(env!("CARGO_BIN_EXE_supercoil"))
            .arg("-d")
            .stdin(std::process::Stdio::piped())
            .stdout(std::process::Stdio::piped())
            .spawn()
            .unwrap();
        child.stdin.take().unwrap().write_all(&packed).unwrap();
        let mut pipe = child.stdout.take().unwrap();
        std::io::copy(&mut pipe, &mut found).unwrap();
        assert!(child.wait().unwrap().success() && found.len() == len);
        // SAFETY: the call only reads a property of an open descriptor.
        unsafe { libc::fcntl(pipe.as_raw_fd(), libc::F_GETPIPE_SZ) }
    });
    assert!(sizes[0] != 512 << 10 && sizes[1] >= 512 << 10, "{sizes:?}");
}
