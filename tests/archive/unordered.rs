//! `--unordered` moves records of FASTA files within their file, and nothing else.

use crate::data::genes;
use crate::sandbox::Sandbox;

fn sorted_lines(text: &[u8]) -> Vec<&[u8]> {
    let mut lines = Vec::from_iter(text.split(|&byte| byte == b'\n'));
    lines.sort();
    lines
}

/// A tar entry whose header says `size`, after any pax `records`.
fn entry(name: &str, size: usize, content: &[u8], records: &[(&str, &[u8])]) -> Vec<u8> {
    let (mut builder, mut header) = (tar::Builder::new(Vec::new()), tar::Header::new_ustar());
    builder
        .append_pax_extensions(records.iter().copied())
        .unwrap();
    header.set_size(size as u64);
    header.set_mode(0o644);
    builder.append_data(&mut header, name, content).unwrap();
    builder.get_ref().clone()
}

#[test]
fn files_in_a_tar_stream_keep_their_own_records() {
    let (sandbox, records) = (Sandbox::new(), genes(1, 90));
    let [a, b, c] = [0, 30, 60].map(|first| records[first..first + 30].concat());
    let sized = |name, text: &[u8]| {
        entry(
            name,
            0,
            text,
            &[("size", text.len().to_string().as_bytes())],
        )
    };
    let sparse = entry("c.fa", c.len(), &c, &[("GNU.sparse.major", b"1")]);
    let stream = [
        sized("a.fa", &a),
        sized("b.fa", &b),
        sparse.clone(),
        vec![0; 1024],
    ];
    sandbox.write("in.tar", stream.concat());
    sandbox.run("compress --unordered in.tar");
    let back = sandbox.run("decompress -c in.tar.coil");
    assert!(back.ends_with(&[sparse, vec![0; 1024]].concat()));
    for (mut found, meant) in tar::Archive::new(&back[..])
        .entries()
        .unwrap()
        .flatten()
        .zip([a, b])
    {
        let mut text = Vec::new();
        std::io::Read::read_to_end(&mut found, &mut text).unwrap();
        assert!(text != meant && sorted_lines(&text) == sorted_lines(&meant));
    }
}

#[test]
fn a_gnu_sparse_member_with_many_holes_is_passed_over_whole() {
    let sandbox = Sandbox::new();
    sandbox.write("piece", genes(1, 9).concat());
    sandbox.write("b.fa", genes(2, 40).concat());
    sandbox.shell(
        "for n in $(seq 0 9); do dd if=piece of=holes bs=64K seek=$n conv=notrunc 2>/dev/null; done
         tar --format=gnu -Scf in.tar holes b.fa; $SC compress --unordered in.tar
         mkdir out; $SC decompress -c in.tar.coil | tar -xC out; cmp holes out/holes",
    );
    let (found, meant) = (sandbox.read("out/b.fa"), sandbox.read("b.fa"));
    assert!(found != meant && sorted_lines(&found) == sorted_lines(&meant));
}

#[test]
fn text_with_quoted_lines_stays_as_it_is_and_remove_moves_nothing() {
    let sandbox = Sandbox::new();
    let readme = [b"Examples\n".to_vec(), genes(1, 30).concat()].concat();
    sandbox.write("README", &readme);
    sandbox.write("a.fa", genes(2, 30).concat());
    sandbox.write("b.fa", genes(3, 30).concat());
    sandbox.run("compress --unordered README a.fa b.fa -o all.coil");
    let before = sandbox.run("decompress all.coil a.fa -c");
    sandbox.write("c.fa", genes(4, 30).concat());
    sandbox.run("add all.coil c.fa");
    sandbox.run("remove all.coil b.fa");
    assert!(sandbox.run("decompress all.coil c.fa -c") == sandbox.read("c.fa"));
    assert!(sandbox.run("decompress all.coil README -c") == readme);
    assert!(sandbox.run("decompress all.coil a.fa -c") == before);
}
