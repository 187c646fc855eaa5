//! What frames allow: joining with `cat` and `merge`, decoding a pipe as it comes, and salvage.

use std::io::{Read, Write};
use std::process::Stdio;

use supercoil::{Archive, ErrorKind};

use crate::data::genes;
use crate::sandbox::Sandbox;

const GOLDEN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/golden");
const MARKER: &[u8] = b"\xc0il\xf3";

/// With unrelated `a.fa`, `b.fa` and `c.fa`, and `all.coil`, which has each in two frames of its own:
/// a segment and a route. Returns where each pair starts.
fn three_frames() -> (Sandbox, Vec<usize>) {
    let sandbox = Sandbox::new();
    for (name, seed) in [("a.fa", 1), ("b.fa", 2), ("c.fa", 3)] {
        sandbox.write(name, genes(seed, 20).concat());
    }
    sandbox.shell(
        "for f in ?.fa; do $SC compress $f; done; $SC merge ?.fa.coil --recovery 0 -o all.coil",
    );
    let packed = sandbox.read("all.coil");
    let starts = (0..packed.len()).filter(|&at| packed[at..].starts_with(MARKER));
    let starts = Vec::from_iter(starts.step_by(2));
    (sandbox, starts)
}

#[test]
fn archives_of_either_version_joined_with_cat_decode_as_the_joined_content() {
    let (sandbox, _) = three_frames();
    sandbox.shell(&format!(
        "cp {GOLDEN}/default.coil old; $SC -d <old >old.fa; $SC <a.fa >piped
         cat old a.fa.coil old old b.fa.coil >joined.coil; cat old.fa a.fa old.fa old.fa b.fa >joined
         $SC -d <joined.coil | cmp - joined; $SC decompress joined.coil -c | tr -d '\\n' | cmp - <(tr -d '\\n' <joined)
         cat piped piped >twice.coil; $SC decompress twice.coil; cat a.fa a.fa | cmp - twice
         cat a.fa.coil b.fa.coil >two.coil; $SC add two.coil c.fa; $SC decompress two.coil -c | cmp - <(cat ?.fa)
         cat a.fa.coil b.fa.coil a.fa.coil >clash.coil; cat a.fa.coil a.fa >trailing.coil"
    ));
    sandbox.shell("$SC decompress clash.coil -C out; cmp a.fa out/a.fa; cmp a.fa out/a.fa.~2~");
    sandbox.refused("decompress trailing.coil -c", &["what follows"]);
}

#[test]
fn a_pipe_is_decoded_before_it_ends() {
    let (sandbox, starts) = three_frames();
    let (packed, first) = (sandbox.read("all.coil"), sandbox.read("a.fa"));
    let mut command = sandbox.command("-d");
    let mut child = (command.stdin(Stdio::piped()).stdout(Stdio::piped()))
        .spawn()
        .unwrap();
    let (mut input, mut output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    input.write_all(&packed[..starts[1]]).unwrap();
    let mut text = vec![0; first.len()];
    output.read_exact(&mut text).unwrap();
    assert!(text == first);
    input.write_all(&packed[starts[1]..]).unwrap();
    drop(input);
    output.read_to_end(&mut text).unwrap();
    assert!(child.wait().unwrap().success() && text == sandbox.shell("cat ?.fa"));
}

#[test]
fn damage_to_one_frame_spares_the_others_and_is_never_passed_over_in_silence() {
    let (sandbox, starts) = three_frames();
    let good = sandbox.read("all.coil");
    let flipped = |at: usize| [&good[..at], &[!good[at]], &good[at + 1..]].concat();
    let without = |from: usize, to: usize| [&good[..from], &good[to..]].concat();
    let cases = [
        (flipped(0), "a.fa b.fa c.fa"),
        (flipped(starts[0] + 20), "b.fa c.fa"),
        (flipped(starts[1] + 1), "a.fa c.fa"),
        (flipped(starts[1] + 7), "a.fa c.fa"),
        (without(starts[1], starts[2]), "a.fa c.fa"),
        (without(starts[2] - 90, starts[2] - 9), "a.fa c.fa"),
        (good[..starts[3] - 9].to_vec(), "a.fa b.fa"),
        (good[..starts[2]].to_vec(), "a.fa b.fa"),
        (good[..starts[3]].to_vec(), "a.fa b.fa c.fa"),
        (
            [&good[..starts[2] - 9], &sandbox.read("c.fa.coil")].concat(),
            "a.fa c.fa",
        ),
    ];
    for (number, (bad, spared)) in cases.into_iter().enumerate() {
        sandbox.write("bad.coil", bad);
        sandbox.refused("verify bad.coil", &["bad.coil"]);
        sandbox.refused("list bad.coil", &["bad.coil"]);
        sandbox.refused(
            &format!("decompress bad.coil -C out{number}"),
            &["bad.coil"],
        );
        let found = sandbox.shell(&format!(
            "cd out{number}; for f in *; do cmp $f ../$f; done; echo *"
        ));
        assert_eq!(found.trim_ascii_end(), spared.as_bytes(), "case {number}");
    }
}

#[test]
fn merged_archives_stand_alone_and_can_be_searched_and_added_to() {
    let (sandbox, records) = (Sandbox::new(), genes(1, 90));
    for (name, first) in [("d/a.fa", 0), ("b.fa", 30), ("c.fa", 60)] {
        sandbox.write(name, records[first..first + 30].concat());
    }
    sandbox.shell(&format!(
        "$SC compress d --recovery 0 -o a.coil; $SC compress b.fa --base a.coil -o b.coil; cp {GOLDEN}/{{base,increment}}.coil .
         $SC merge b.coil a.coil -o ba.coil; $SC decompress ba.coil -c | cmp - <(cat b.fa d/a.fa)
         cmp <($SC get ba.coil g3) <($SC get a.coil g3)
         $SC add ba.coil c.fa; $SC decompress ba.coil c.fa -c | cmp - c.fa
         $SC decompress b.coil --base ba.coil -c | cmp - b.fa
         $SC merge b.coil increment.coil --base a.coil --base base.coil -o alone.coil
         $SC decompress alone.coil -c | cmp - <(cat b.fa; $SC decompress increment.coil --base base.coil -c)
         head -c -1 a.coil >bad.coil; printf '\\377\\377' | dd of=bad.coil bs=1 seek=$(($(wc -c <a.coil) - 2)) 2>/dev/null"
    ));
    sandbox.shell("mkdir far; cp b.coil far");
    sandbox.refused(
        "merge far/b.coil -o x.coil",
        &["b.coil", "a.coil", "--base"],
    );
    sandbox.refused(
        "merge a.coil ba.coil -o x.coil",
        &["d/a.fa", "a.coil", "ba.coil"],
    );
    sandbox.refused(
        "merge base.coil bad.coil -o x.coil",
        &["bad.coil", "damaged"],
    );
    assert!(!sandbox.path("x.coil").exists());
}

#[test]
fn an_update_never_adds_a_dependency() {
    let (sandbox, records) = (Sandbox::new(), genes(1, 90));
    for (name, first) in [("a.fa", 0), ("b.fa", 30), ("c.fa", 60)] {
        sandbox.write(name, records[first..first + 30].concat());
    }
    sandbox.shell(
        "$SC compress a.fa b.fa -o x.coil; cp x.coil y.coil; cp x.coil backup.coil; $SC compress c.fa
         $SC remove x.coil b.fa --base x.coil; $SC remove y.coil b.fa --base backup.coil
         $SC add y.coil c.fa --base c.fa.coil 2>note; grep -q 'not used' note
         $SC decompress x.coil -c | cmp - a.fa; $SC decompress y.coil -c | cmp - <(cat a.fa c.fa)",
    );
}

#[test]
fn a_few_bytes_cannot_list_millions_of_members() {
    use twox_hash::XxHash3_64;
    let varint = |number: usize| {
        let digits = (0..4).map(|place| (number >> (7 * place)) as u8 | 0x80);
        Vec::from_iter(digits.chain([0]))
    };
    let packed = |start: &[u8], member: &[u8]| {
        let header = [start, &varint(5_000_000), &member.repeat(5_000_000)].concat();
        let frame = zstd::bulk::compress(&header, 1).unwrap();
        let stream = [varint(header.len() * 2 + 1), varint(frame.len()), frame].concat();
        let about = [
            &(stream.len() as u32).to_le_bytes()[..],
            &XxHash3_64::oneshot(&stream).to_le_bytes(),
        ]
        .concat();
        (stream, about)
    };
    let (directory, trailer) = packed(&[1, 3, 0, 0, 0], &[0, 0, 1]);
    let (header, prefix) = packed(&[0, 1, 1, 3], &[0, 1, 0, 0]);
    for (archive, cause) in [
        (
            [&b"\x89COIL\x01"[..], &directory, &trailer, b"coil"].concat(),
            "one name",
        ),
        (
            [&b"\x89COIL\x02\xc0il\xf2"[..], &prefix, &header].concat(),
            "longer than",
        ),
    ] {
        let failure = Archive::from_bytes(archive).unwrap_err();
        assert!(
            failure.kind() == ErrorKind::Damaged && failure.to_string().contains(cause),
            "{failure}"
        );
    }
}
