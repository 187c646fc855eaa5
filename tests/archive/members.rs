//! Files and folders, in and out, and changes to an archive.

use std::process::Stdio;

use crate::data::genes;
use crate::sandbox::Sandbox;

/// With `a.fa`, `b.fa` and `c.fa`, which are thirds of one family.
fn three_files() -> Sandbox {
    let sandbox = Sandbox::new();
    for (name, records) in ["a.fa", "b.fa", "c.fa"]
        .iter()
        .zip(genes(1, 300).chunks(100))
    {
        sandbox.write(name, records.concat());
    }
    sandbox
}

#[test]
fn default_names_follow_gzip_and_nothing_is_overwritten() {
    let sandbox = three_files();
    sandbox.run("compress a.fa");
    sandbox.refused("compress a.fa", &["a.fa.coil", "-f"]);
    sandbox.refused("decompress a.fa.coil", &["a.fa", "-f"]);
    sandbox.refused("decompress a.fa.coil -f -o a.fa.coil", &["overwrite"]);
    sandbox.refused("compress a.fa -f -o a.fa", &["archive itself"]);
    sandbox.shell("mv a.fa old.fa; $SC decompress a.fa.coil; cmp a.fa old.fa");
    assert_eq!(
        sandbox
            .command("compress a.fa b.fa")
            .output()
            .unwrap()
            .status
            .code(),
        Some(2)
    );
}

#[test]
fn folders_keep_their_names_modes_times_and_links() {
    let sandbox = three_files();
    sandbox.shell("mkdir -p d/e/empty; mv a.fa d; mv b.fa d/e; : >d/none; ln -s a.fa d/link; chmod 640 d/a.fa; chmod 750 d/e; touch -t 200102030405.06 d/a.fa d/e");
    sandbox.run("compress d c.fa -o all.coil");
    assert_eq!(
        sandbox.text("list all.coil"),
        "d/a.fa\nd/e/b.fa\nd/link\nd/none\nc.fa\n"
    );
    sandbox.run("decompress all.coil -C out");
    sandbox.shell("diff -r d out/d; cmp c.fa out/c.fa; test -L out/d/link");
    for name in ["d/a.fa", "d/e"] {
        let [old, new] =
            [name, &format!("out/{name}")].map(|name| sandbox.path(name).metadata().unwrap());
        assert_eq!(
            (old.permissions(), old.modified().unwrap()),
            (new.permissions(), new.modified().unwrap())
        );
    }
    sandbox.run("decompress all.coil d/e -C some");
    assert_eq!(sandbox.shell("find some -type f"), b"some/d/e/b.fa\n");
    sandbox.refused("decompress all.coil d/x", &["no member d/x"]);
}

#[test]
fn extraction_follows_no_link_in_its_folder() {
    let sandbox = three_files();
    sandbox.shell("mkdir d out elsewhere; mv a.fa d; echo mine >elsewhere/b.fa; ln -s ../elsewhere out/d; ln -s ../elsewhere/b.fa out/b.fa");
    sandbox.run("compress d b.fa -o all.coil");
    sandbox.refused("decompress all.coil -f -C out", &["symbolic link"]);
    assert_eq!(
        sandbox.shell("ls elsewhere; cat elsewhere/b.fa"),
        b"b.fa\nmine\n"
    );
    assert_eq!(sandbox.read("out/b.fa"), sandbox.read("b.fa"));
}

#[test]
fn adding_keeps_the_stored_bytes_and_uses_them() {
    let sandbox = three_files();
    sandbox.shell("$SC compress a.fa b.fa --recovery 0 -o old.coil; $SC compress c.fa; cp old.coil new.coil; $SC add new.coil c.fa");
    let (old, new) = (sandbox.read("old.coil"), sandbox.read("new.coil"));
    // The header of the last frame no longer says that it is the last.
    assert!(new.starts_with(&old[..old.len() - 300]));
    assert!(new.len() - old.len() < sandbox.size("c.fa.coil"));
    sandbox.shell("$SC decompress new.coil -c | cmp - <(cat a.fa b.fa c.fa)");
    sandbox.refused("add new.coil c.fa", &["c.fa"]);
    sandbox.refused("add new.coil absent.fa", &["absent.fa"]);
    assert_eq!(sandbox.read("new.coil"), new);
}

#[test]
fn removing_leaves_what_compressing_the_rest_would() {
    let sandbox = three_files();
    sandbox.shell("$SC compress a.fa b.fa -o all.coil; $SC add all.coil c.fa; $SC remove all.coil a.fa; $SC compress b.fa c.fa -o rest.coil");
    assert_eq!(sandbox.read("all.coil"), sandbox.read("rest.coil"));
    sandbox.refused("remove all.coil a.fa", &["no member a.fa"]);
    sandbox.run("remove all.coil b.fa c.fa");
    assert_eq!(sandbox.text("list all.coil"), "");
}

#[test]
fn writers_take_turns() {
    let sandbox = three_files();
    sandbox.run("compress a.fa -o all.coil");
    let names: Vec<String> = (0..6).map(|number| format!("{number}.fa")).collect();
    names
        .iter()
        .zip(0..)
        .for_each(|(name, seed)| sandbox.write(name, genes(seed, 50).concat()));
    let writers: Vec<_> = names
        .iter()
        .map(|name| {
            sandbox
                .command(&format!("add -q all.coil {name}"))
                .spawn()
                .unwrap()
        })
        .collect();
    assert!(
        writers
            .into_iter()
            .all(|mut writer| writer.wait().unwrap().success())
    );
    assert_eq!(sandbox.text("list all.coil").lines().count(), 7);
    sandbox.run("verify all.coil");
}

#[test]
fn a_killed_writer_leaves_the_old_archive_and_no_lock() {
    let sandbox = three_files();
    sandbox.run("compress a.fa -o all.coil");
    let old = sandbox.read("all.coil");
    let mut writer = sandbox
        .command("add all.coil -")
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    // More than a pipe holds, so the writer is at work when this returns.
    std::io::Write::write_all(writer.stdin.as_mut().unwrap(), &genes(2, 2000).concat()).unwrap();
    writer.kill().unwrap();
    writer.wait().unwrap();
    assert_eq!(sandbox.read("all.coil"), old);
    sandbox.run("add all.coil b.fa");
}
