//! Archives that refer to others.

use supercoil::{Archive, ErrorKind};

use crate::data::genes;
use crate::sandbox::Sandbox;

/// With three releases, each an increment to the last.
fn releases(flags: &str) -> Sandbox {
    let (sandbox, records) = (Sandbox::new(), genes(1, 1040));
    let mut release = records[..1000].to_vec();
    sandbox.write("1.fa", release.concat());
    release.splice(300..305, records[1000..1020].to_vec());
    release[700][100..104].copy_from_slice(b"GGGG");
    sandbox.write("2.fa", release.concat());
    release.swap(10, 310);
    release.extend_from_slice(&records[1020..]);
    sandbox.write("3.fa", release.concat());
    sandbox.run(&format!("compress {flags} 1.fa -o 1.coil"));
    sandbox.run(&format!("compress {flags} 2.fa --base 1.coil -o 2.coil"));
    sandbox.run(&format!(
        "compress {flags} 3.fa --base 2.coil --base 1.coil -o 3.coil"
    ));
    sandbox
}

#[test]
fn a_release_costs_only_its_changes_and_increments_chain() {
    for flags in ["", "--fast", "--best"] {
        let sandbox = releases(flags);
        assert!(sandbox.size("2.coil").max(sandbox.size("3.coil")) < sandbox.size("1.coil") / 15);
        assert!(sandbox.run("decompress 2.coil --base 1.coil -c") == sandbox.read("2.fa"));
        assert!(
            sandbox.run("decompress 3.coil --base 1.coil --base 2.coil -c") == sandbox.read("3.fa")
        );
        assert_eq!(
            sandbox.run("get 3.coil g5 --base 2.coil --base 1.coil"),
            sandbox.run("get 1.coil g5")
        );
    }
}

#[test]
#[cfg(unix)]
fn a_chain_takes_the_open_files_that_it_may_or_says_that_it_lacks_them() {
    let sandbox = Sandbox::new();
    for (number, records) in genes(1, 72).chunks(3).enumerate() {
        sandbox.write(&format!("{number}.fa"), records.concat());
    }
    let message = sandbox.shell(
        "cp 0.fa all.fa; $SC compress all.fa -o 0.coil
        for n in $(seq 23); do cat $n.fa >>all.fa; $SC compress all.fa --base $((n - 1)).coil -o $n.coil; done
        (ulimit -Sn 16; $SC decompress 23.coil -c | cmp - all.fa)
        ulimit -n 16; ! $SC decompress 23.coil -c 2>&1 >/dev/null",
    );
    assert!(String::from_utf8_lossy(&message).contains("open files"));
}

#[test]
fn a_base_is_known_by_its_content() {
    let sandbox = releases("");
    sandbox.shell("mkdir far; mv 1.coil far/renamed");
    sandbox.refused(
        "decompress 3.coil -c",
        &["called 1.coil", "not in the folder", "--base"],
    );
    sandbox.shell(
        "$SC compress 2.fa -o 1.coil; $SC decompress 3.coil --base far -c | cmp - 3.fa
         cat 3.coil | $SC -d --base 2.coil --base far | cmp - 3.fa",
    );
    sandbox.refused(
        "decompress 2.coil --base 1.coil -o out.fa",
        &["not in 1.coil"],
    );
    assert!(!sandbox.path("out.fa").exists());
    sandbox
        .shell("mv far/renamed renamed.coil; $SC add renamed.coil 3.fa; $SC verify 2.coil 3.coil");
    sandbox.refused(
        "compress 2.fa --base renamed.coil -f -o renamed.coil",
        &["its own base"],
    );
}

#[test]
fn an_increment_can_be_changed_and_looked_at() {
    let sandbox = releases("");
    assert_eq!(sandbox.text("list 2.coil"), "2.fa\n");
    assert!(sandbox.text("info 2.coil").contains("1.coil"));
    sandbox.shell("$SC add 2.coil 3.fa --base 1.coil; $SC remove 2.coil 2.fa --base 1.coil");
    assert!(sandbox.run("decompress 2.coil --base 1.coil -c") == sandbox.read("3.fa"));
}

#[test]
fn the_library_opens_increments() {
    let sandbox = releases("");
    let alone = Archive::from_bytes(sandbox.read("2.coil")).unwrap();
    assert_eq!(alone.get("g5").unwrap_err().kind(), ErrorKind::MissingBase);
    let archive =
        Archive::open_with_bases(sandbox.path("2.coil"), &[sandbox.path("1.coil")]).unwrap();
    assert_eq!(archive.records().map(Result::unwrap).count(), 1015);
}
