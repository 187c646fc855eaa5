//! Damage is found and named, and takes no more with it than it must.

use supercoil::{Archive, ErrorKind};

use crate::data::{Breeder, DNA, genes, named};
use crate::sandbox::Sandbox;

fn decompress(packed: Vec<u8>) -> Result<(), ErrorKind> {
    Archive::from_bytes(packed)
        .and_then(|archive| archive.decompress(std::io::sink()))
        .map_err(|error| error.kind())
}

#[test]
fn without_recovery_data_every_flipped_bit_and_every_truncation_is_refused() {
    let mut packed = Vec::new();
    supercoil::compress(
        &[b"title\n".to_vec(), genes(1, 4).concat()].concat()[..],
        &mut packed,
        &supercoil::Options::default().recovery(0.0),
    )
    .unwrap();
    assert_eq!(decompress(packed.clone()), Ok(()));
    for at in 0..packed.len() {
        assert!(decompress(packed[..at].to_vec()).is_err(), "cut at {at}");
        let mut flipped = packed.clone();
        flipped[at] ^= 1 << (at % 8);
        assert!(decompress(flipped).is_err(), "flipped at {at}");
    }
    assert_eq!(decompress(packed.repeat(2)), Ok(()));
    packed[5] += 1;
    assert_eq!(decompress(packed), Err(ErrorKind::Newer));
}

#[test]
fn an_undamaged_member_can_still_be_extracted() {
    let sandbox = Sandbox::new();
    for (name, seed) in [("a.fa", 1), ("b.fa", 2)] {
        sandbox.write(
            name,
            named(name, &Breeder::new(seed).family(DNA, 1000, 900, 8)).concat(),
        );
    }
    sandbox.run("compress a.fa b.fa --recovery 0 -o all.coil");
    let mut packed = sandbox.read("all.coil");
    let in_first_block = packed.len() / 3;
    packed[in_first_block] ^= 1;
    sandbox.write("all.coil", packed);
    sandbox.refused(
        "verify all.coil",
        &[
            "member a.fa",
            "block of sequences at bytes",
            "1 of 2 members",
        ],
    );
    sandbox.refused("decompress all.coil -C out", &["member a.fa"]);
    assert_eq!(sandbox.shell("ls -A out; cmp b.fa out/b.fa"), b"b.fa\n");
    sandbox.refused("add all.coil out/b.fa", &["damaged"]);
    sandbox.shell("$SC remove all.coil a.fa; $SC verify all.coil");
}

#[test]
fn failures_name_their_cause_and_leave_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("in.fa", genes(1, 20).concat());
    sandbox.refused("compress absent.fa", &["absent.fa", "No such file"]);
    sandbox.refused("compress in.fa -o absent/a.coil", &["absent/a.coil"]);
    sandbox.refused(
        "decompress in.fa -o out.fa",
        &["in.fa", "not a supercoil archive"],
    );
    sandbox.refused("compress in.fa in.fa -o a.coil", &["two members"]);
    sandbox.refused(
        &format!("compress in.fa -o a.coil {}", "--base in.fa ".repeat(300)),
        &["at most 256 bases"],
    );
    if cfg!(target_os = "linux") {
        let message = sandbox.shell("! $SC compress in.fa -c 2>&1 >/dev/full");
        assert!(String::from_utf8_lossy(&message).contains("No space left"));
    }
    assert_eq!(sandbox.names(), ["in.fa"]);
}
