//! Keeping a collection: nightly updates, renaming and lists.

use supercoil::{Inputs, Options};

use crate::data::genes;
use crate::sandbox::Sandbox;

/// With a folder `g` of three files, and its archive `x.coil`.
fn collection() -> Sandbox {
    let sandbox = Sandbox::new();
    for (name, records) in ["g/a.fa", "g/b.fa", "g/c.fa"]
        .iter()
        .zip(genes(1, 24).chunks(8))
    {
        sandbox.write(name, records.concat());
    }
    sandbox.run("add x.coil --update g");
    sandbox
}

#[test]
fn an_update_with_nothing_to_do_leaves_the_file_alone() {
    collection().shell(
        "ln x.coil was; $SC add x.coil --update g 2>said; grep -q '0 added, 0 replaced, 3 unchanged' said
         touch g/a.fa; gzip g/b.fa; rm g/c.fa; $SC add x.coil --update g
         $SC add x.coil --update --files-from /dev/null; test x.coil -ef was",
    );
}

#[test]
fn an_update_finds_every_change_and_drops_nothing() {
    let sandbox = collection();
    // The first keeps its size and its time.
    sandbox.shell(
        "mv g/a.fa old; tr AC CA <old >g/a.fa; touch -r old g/a.fa; chmod 600 g/b.fa
         mv g/c.fa c.fa; cp old g/d.fa; ln -s d.fa g/link",
    );
    let inputs = Inputs::paths([sandbox.path("g")]);
    let changes = supercoil::update(sandbox.path("x.coil"), inputs, &Options::default()).unwrap();
    assert_eq!(changes.added, [&b"g/d.fa"[..], b"g/link"]);
    assert_eq!(
        (changes.replaced, changes.unchanged),
        (vec![b"g/a.fa".to_vec()], 1)
    );
    sandbox.shell(
        "mv c.fa g; $SC decompress x.coil -C out; diff -r g out/g
         test $(ls -l out/g/b.fa | cut -c 2-10) = rw-------",
    );
}

#[test]
fn an_update_finds_a_change_under_an_old_time_whatever_came_between() {
    collection().shell(
        "cp -r g h; tr AC CA <g/b.fa >h/b.fa; touch -d 2020-01-01 g/* h/*; sleep 3
         $SC compress -f g -o x.coil; $SC add x.coil --update g
         mv g was; mv h g; $SC add x.coil --update g 2>said; grep -q '1 replaced' said
         tr AC CA <was/a.fa >g/a.fa; touch -d 2020-01-01 g/a.fa; $SC add x.coil was/c.fa
         $SC add x.coil --update g; $SC decompress x.coil -C out; diff -r g out/g
         mkdir p q; printf '>s\\nAA' >p/a.fa; printf '>s\\nCC' >q/a.fa; $SC compress p -o y.coil
         rm -r p; mv q p; $SC add y.coil --update p; $SC -dc y.coil | cmp - p/a.fa",
    );
}

#[test]
fn renaming_moves_a_member_or_a_folder_and_refuses_a_clash() {
    let sandbox = collection();
    sandbox.shell(
        "$SC rename x.coil g/ h; $SC rename x.coil h/a.fa top.fa; $SC rename x.coil h/b.fa h/old/",
    );
    assert_eq!(sandbox.text("list x.coil"), "top.fa\nh/old/b.fa\nh/c.fa\n");
    sandbox.refused("rename x.coil top.fa h/c.fa", &["two members", "h/c.fa"]);
    sandbox.refused("rename x.coil top.fa ../up", &["climb"]);
    sandbox.refused(&format!("rename x.coil top.fa {:0256}", 0), &["255 bytes"]);
    sandbox.refused("rename x.coil to x", &["no member to"]);
    sandbox.shell("$SC -dc x.coil | cmp - <(cat g/*)");
}

#[test]
fn a_list_names_what_to_remove_and_an_empty_one_removes_nothing() {
    collection().shell(
        "$SC remove x.coil --files-from /dev/null; $SC -dc x.coil | cmp - <(cat g/*)
         printf 'path\\r\\ng/a.fa\\r\\n' | $SC remove x.coil g/c.fa --files-from -
         $SC -dc x.coil | cmp - g/b.fa",
    );
}

#[test]
fn the_commands_of_the_manual_work_as_they_stand() {
    let collections = include_str!("../../docs/collections.md");
    for page in [collections, include_str!("../../docs/damage.md")] {
        let sandbox = Sandbox::new();
        for (number, records) in (1..).zip(genes(1, 20).chunks(4)) {
            let folder = if number <= 3 { "genomes" } else { "incoming" };
            sandbox.write(&format!("{folder}/s{number}.fa"), records.concat());
        }
        let blocks = page.split("```sh\n").skip(1);
        let script = String::from_iter(blocks.filter_map(|rest| rest.split("```").next()));
        sandbox.shell(&format!(
            "supercoil() {{ $SC \"$@\"; }}\n{script}diff -r genomes restored/genomes"
        ));
    }
}

#[test]
fn a_table_of_folders_and_files_does_not_stand_for_the_folders() {
    let sandbox = collection();
    sandbox.write("list", "g\ta.fa\n");
    sandbox.refused(
        "remove x.coil --files-from list",
        &["line 1", "whole paths"],
    );
    sandbox.refused("compress --files-from list -o y.coil", &["whole paths"]);
}

#[test]
fn an_update_never_takes_one_file_for_another() {
    let sandbox = collection();
    sandbox.shell(
        "cp g/b.fa was; gzip <g/a.fa >g/b.fa.gz; $SC add x.coil -u g; rm g/b.fa; $SC add x.coil -u g
         $SC decompress x.coil g/b.fa -c | cmp - was
         mkdir p q; cp g/a.fa p/contigs.fa; cp g/c.fa q/contigs.fa; $SC add x.coil -u $PWD/p/contigs.fa
         if $SC add x.coil -u $PWD/q/contigs.fa; then exit 1; fi; $SC decompress x.coil contigs.fa -c | cmp - g/a.fa
         $SC add x.coil -u --replace $PWD/q/contigs.fa; $SC decompress x.coil contigs.fa -c | cmp - g/c.fa",
    );
    for text in [">x\n", ">Error: not found\nThe page was not found\n"] {
        sandbox.write("g/a.fa", text);
        sandbox.refused("add x.coil -u g", &["has no sequences"]);
    }
}

#[test]
fn links_keep_their_content() {
    let sandbox = collection();
    sandbox.shell(
        "ln g/a.fa g/hard; ln -s a.fa g/soft; tar -cf t.tar g/a.fa g/hard g/soft; $SC compress --untar t.tar -o t.coil
         $SC rename t.coil g/a.fa h/i/a.fa; $SC rename t.coil g/soft h/j/soft; $SC decompress t.coil -C o
         cmp o/g/hard g/a.fa; cmp o/h/j/soft g/a.fa",
    );
    sandbox.refused("remove t.coil h", &["g/hard", "hard link"]);
}

#[test]
fn no_output_replaces_a_base() {
    let sandbox = collection();
    sandbox.shell("cp x.coil base; $SC compress g/a.fa --base base -o i.coil; mkdir d; cp g/b.fa d/base; cd d; $SC compress base");
    for command in [
        "decompress d/base.coil -f -C .",
        "decompress d/base.coil -f -o base",
        "get x.coil g1 -f -o base",
        "locate x.coil -p ACG --force -o base",
    ] {
        sandbox.refused(command, &["base", "has increments"]);
    }
}
