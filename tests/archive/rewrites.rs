//! An archive holds only what it lists, and no change to it spoils another.

use crate::data::genes;
use crate::sandbox::Sandbox;

const GOLDEN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/golden");

/// With `a.fa`, `b.fa` and `c.fa`, which are of one family, and a `secret`.
fn files() -> Sandbox {
    let sandbox = Sandbox::new();
    for (name, records) in ["a.fa", "b.fa", "c.fa"].iter().zip(genes(1, 24).chunks(8)) {
        sandbox.write(name, records.concat());
    }
    sandbox.write("secret", "private-remark\n");
    sandbox
}

fn has_the_secret(sandbox: &Sandbox, archive: &str) -> bool {
    memchr::memmem::find(&sandbox.read(archive), b"private-remark").is_some()
}

#[test]
fn nothing_stays_of_what_is_removed_replaced_or_left_out() {
    let sandbox = files();
    sandbox.shell(
        "$SC compress --codec none a.fa secret -o x.coil; $SC add x.coil b.fa
         cp x.coil removed.coil; $SC remove removed.coil secret
         cp x.coil replaced.coil; echo clean | $SC add --replace replaced.coil - --name secret
         $SC decompress x.coil a.fa b.fa -o subset.coil
         for x in removed subset; do $SC -dc $x.coil | cmp - <(cat a.fa b.fa); done
         $SC -dc replaced.coil | cmp - <(cat a.fa; echo clean; cat b.fa)
         test -z \"$(ls -A | grep 'kept\\|increments')\"
         $SC compress c.fa --base x.coil -o next.coil; mkdir far
         $SC merge next.coil -o far/merged.coil; $SC -dc far/merged.coil | cmp - c.fa
         $SC decompress next.coil -o far/alone.coil; cmp far/alone.coil far/merged.coil
         $SC compress c.fa; cmp c.fa.coil far/merged.coil",
    );
    assert!(has_the_secret(&sandbox, "x.coil"));
    for archive in ["removed", "replaced", "subset", "far/merged"] {
        assert!(
            !has_the_secret(&sandbox, &format!("{archive}.coil")),
            "{archive}"
        );
    }
}

#[test]
fn a_subset_is_as_private_as_its_archive_and_a_stored_archive_comes_out_as_it_is() {
    files().shell(
        "$SC a.fa; $SC compress a.fa.coil b.fa -o x.coil; chmod 600 x.coil
         $SC decompress x.coil b.fa -o b.coil; test $(ls -l b.coil | cut -c 2-10) = rw-------
         $SC decompress x.coil a.fa.coil -o inner.coil; cmp inner.coil a.fa.coil",
    );
}

#[test]
fn increments_outlast_every_rewrite_of_their_base() {
    let changes = [
        "$SC remove v1.coil a.fa",
        "$SC add v1.coil --replace - --name a.fa <b.fa",
        "$SC compress -f secret -o v1.coil",
        "$SC remove v1.coil secret; $SC remove v1.coil a.fa; $SC add v1.coil b.fa",
        "mv v1.coil v0; $SC remove v0 a.fa; mv v0 v1.coil",
    ];
    for change in changes {
        files().shell(&format!(
            "$SC compress a.fa secret -o v1.coil; mkdir far; $SC --base v1.coil <b.fa | cat >far/v2.coil
             ({change}) 2>said; grep -q 'is kept as .*kept-.*delete' said; test $(ls *.kept-* | wc -l) = 1
             $SC decompress far/v2.coil --base v1.coil -c | cmp - b.fa
             cat far/v2.coil | $SC -d --base v1.coil | cmp - b.fa
             rm *.kept-*; $SC verify v1.coil"
        ));
    }
}

#[test]
fn an_old_increment_beside_its_base_is_spared_though_it_left_no_mark() {
    Sandbox::new().shell(&format!(
        "cp {GOLDEN}/{{base,increment}}.coil .; chmod u+w *; $SC -dc increment.coil >text
         $SC remove base.coil $($SC list base.coil)
         $SC -dc increment.coil --base base.coil | cmp - text"
    ));
}

#[test]
fn a_base_is_not_deleted_by_decompressing_it() {
    let sandbox = files();
    sandbox.shell("$SC --rm a.fa; $SC --base a.fa.coil <b.fa >/dev/null");
    sandbox.refused("-d --rm a.fa.coil", &["a.fa.coil", "increments"]);
    sandbox.run("verify a.fa.coil");
}

#[test]
#[cfg(target_os = "linux")]
fn a_base_that_is_moved_takes_its_marks_along_where_the_file_system_can() {
    let sandbox = files();
    sandbox.shell("mkdir moved; $SC a.fa; $SC --base a.fa.coil <b.fa >b.coil; mv a.fa.coil moved");
    let flags = rustix::fs::XattrFlags::empty();
    if rustix::fs::setxattr(sandbox.path("secret"), "user.test", b"", flags).is_ok() {
        sandbox.shell(
            "$SC add moved/a.fa.coil c.fa; $SC remove moved/a.fa.coil a.fa
             $SC -dc b.coil --base moved/a.fa.coil | cmp - b.fa",
        );
    }
}

#[test]
fn nothing_is_kept_for_what_no_increment_needs() {
    let sandbox = files();
    sandbox.shell(
        "$SC compress a.fa -o v1.coil; $SC compress b.fa --base v1.coil -o v2.coil
         $SC add v1.coil secret; $SC rename v1.coil a.fa z.fa; $SC remove v1.coil secret
         $SC -dc v2.coil | cmp - b.fa; $SC remove v2.coil b.fa",
    );
    assert!(!sandbox.names().iter().any(|name| name.contains("kept")));
}

#[test]
fn a_folder_stands_for_its_archives_but_not_for_the_output() {
    files().shell(
        "mkdir chain; for x in a b c; do $SC compress $x.fa --base chain -o chain/$x.coil; done
         $SC compress -f c.fa --base chain -o chain/c.coil; $SC info chain/c.coil | grep -q 'bases.*a.coil'
         $SC compress -f b.fa --base chain -o chain/b.coil
         $SC -dc chain/?.coil | cmp - <(cat ?.fa)",
    );
}

#[test]
fn no_empty_file_or_error_page_replaces_sequences_unless_forced() {
    let sandbox = files();
    sandbox.shell("printf '@r\\nAC\\n+\\nII\\n' >r.fq; $SC compress a.fa r.fq secret -o x.coil");
    let old = sandbox.read("x.coil");
    for content in [
        "",
        "<html>\n<b\n>Error</b>\nACGT\n",
        "Service unavailable\n",
    ] {
        for name in ["a.fa", "r.fq"] {
            sandbox.write(name, content);
            sandbox.refused(&format!("add x.coil --update {name}"), &[name, "-f"]);
        }
    }
    assert!(sandbox.read("x.coil") == old);
    sandbox.shell(
        ": >secret; $SC add x.coil --replace secret; $SC add x.coil --replace -f a.fa r.fq
         $SC -dc x.coil | cmp - <(cat a.fa r.fq)",
    );
}

#[test]
fn no_command_makes_a_name_both_a_file_and_a_folder() {
    let sandbox = files();
    sandbox.shell("cp a.fa n; $SC compress n b.fa -o file.coil; rm n; mkdir n; cp c.fa n/f; $SC compress n/f -o in.coil");
    for command in [
        "add file.coil n/f",
        "add file.coil --update n",
        "merge in.coil file.coil -o x.coil",
        "rename file.coil b.fa n/b.fa",
    ] {
        sandbox.refused(command, &["n would be both"]);
    }
    sandbox.shell(
        "cat file.coil in.coil | $SC decompress - -C out; cmp a.fa out/n.~2~; cmp c.fa out/n/f",
    );
}

#[test]
fn joined_archives_that_share_a_name_lose_nothing() {
    let sandbox = files();
    sandbox.shell(
        "$SC compress a.fa secret -o 1.coil; mkdir later; cp b.fa later/a.fa
         (cd later; $SC compress a.fa -c) | cat 1.coil - >x.coil
         $SC add x.coil c.fa; $SC remove x.coil secret; $SC merge x.coil -o y.coil
         $SC decompress y.coil a.fa -o z.coil; $SC -dc z.coil | cmp - <(cat a.fa b.fa)",
    );
    sandbox.refused("add z.coil --replace a.fa", &["several members", "rename"]);
    sandbox.shell(
        "$SC rename z.coil a.fa b.fa; $SC decompress z.coil -C out; cmp a.fa out/a.fa; cmp b.fa out/b.fa",
    );
}
