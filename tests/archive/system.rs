//! Links, permissions, signals, limits, and file systems that lack some calls.
#![cfg(target_os = "linux")]

use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};

use crate::data::{Breeder, genes};
use crate::sandbox::Sandbox;

fn two_files() -> Sandbox {
    let sandbox = Sandbox::new();
    for (name, records) in ["a.fa", "b.fa"].iter().zip(genes(1, 40).chunks(20)) {
        sandbox.write(name, records.concat());
    }
    sandbox
}

fn mode(sandbox: &Sandbox, name: &str) -> u32 {
    sandbox.path(name).metadata().unwrap().mode() & 0o7777
}

fn is_root(sandbox: &Sandbox) -> bool {
    sandbox.path(".").metadata().unwrap().uid() == 0
}

#[test]
fn output_goes_through_links_and_descriptors() {
    let sandbox = two_files();
    sandbox.shell(
        "$SC a.fa; mkdir d; echo old >real; ln -s ../real d/link; ln -s d/link link; ln -s a.fa.coil self
        $SC decompress a.fa.coil -f -o link; test -L link -a -L d/link; cmp real a.fa
        $SC compress b.fa -f -o link; test -L link; $SC -d <real | cmp - b.fa
        ln -s /dev/fd/1 out; cp b.fa log; $SC decompress a.fa.coil -f -o out >>log
        test -L out; cmp log <(cat b.fa a.fa)",
    );
    sandbox.refused("decompress a.fa.coil -o link", &["-f"]);
    sandbox.refused("decompress a.fa.coil -f -o self", &["being read"]);
}

#[test]
fn a_closed_standard_stream_is_a_failure_only_if_it_is_used() {
    let sandbox = two_files();
    sandbox.shell("$SC a.fa <&- >&- 2>&-; $SC -dc a.fa.coil 1<>/dev/null");
    for command in [
        "-c a.fa >&-",
        "-dc a.fa.coil >&-",
        "-dc a.fa.coil 1</dev/null",
        "list a.fa.coil >&-",
        "--version >&-",
        "-o out.coil <&-",
        "trees consensus - <&-",
    ] {
        let said = sandbox.shell(&format!("{{ $SC {command} || echo $?; }} 2>&1"));
        assert!(said.ends_with(b"put: is closed\n1\n"), "{command}");
    }
    assert_eq!(sandbox.names(), ["a.fa", "a.fa.coil", "b.fa"]);
}

#[test]
fn a_pipe_that_closes_on_an_archive_is_a_failure() {
    let sandbox = Sandbox::new();
    let bytes = Vec::from_iter(0..=255);
    sandbox.write("noise", Breeder::new(1).letters(&bytes, 400_000));
    for command in ["compress noise -c", "compress noise -o /dev/fd/1", "<noise"] {
        let script = format!("$SC -q {command} 2>log | head -c 9 >part || cat log");
        let message = String::from_utf8(sandbox.shell(&script)).unwrap();
        assert!(message.contains("Broken pipe"), "{command}: {message}");
    }
}

#[test]
fn an_archive_is_no_more_readable_than_its_inputs() {
    let sandbox = two_files();
    for (setup, expected) in [
        ("chmod 664 a.fa b.fa", 0o644),
        ("chmod 640 b.fa", 0o640),
        ("chmod 400 a.fa", 0o600),
        ("chmod 644 a.fa b.fa; chmod 700 d", 0o600),
    ] {
        sandbox.shell(&format!(
            "umask 022; mkdir -p d; {setup}; $SC compress -f a.fa b.fa d -o all.coil"
        ));
        assert_eq!(mode(&sandbox, "all.coil"), expected, "{setup}");
    }
    sandbox
        .shell("chmod 600 b.fa; $SC compress a.fa b.fa -o 2.coil; $SC decompress 2.coil -o both");
    assert_eq!(mode(&sandbox, "both"), 0o600);
    sandbox.shell("umask 022; $SC compress - -o piped.coil <b.fa");
    assert_eq!(mode(&sandbox, "piped.coil"), 0o600);
    let warning = sandbox.shell("$SC a.fa; $SC add -q a.fa.coil b.fa 2>&1");
    assert!(String::from_utf8_lossy(&warning).contains("closed to those"));
    assert_eq!(mode(&sandbox, "a.fa.coil"), 0o600);
}

#[test]
fn updates_keep_owner_group_and_mode() {
    let sandbox = two_files();
    sandbox.shell("$SC compress a.fa -o x.coil; chmod 660 x.coil; chown 1234:4321 x.coil || true");
    let access = || sandbox.shell("stat -c %u:%g:%a x.coil");
    let before = access();
    for update in ["add x.coil b.fa", "remove x.coil a.fa"] {
        sandbox.run(update);
        assert_eq!(access(), before);
    }
}

#[test]
fn extraction_keeps_the_bits_of_folders_and_applies_the_umask() {
    let sandbox = two_files();
    sandbox.shell("mkdir d; mv a.fa d; chmod 6777 d/a.fa; chmod 3777 d; $SC compress d");
    if is_root(&sandbox) {
        sandbox.shell("umask 027; $SC decompress d.coil -C root");
        let modes = ["root/d", "root/d/a.fa"].map(|name| mode(&sandbox, name));
        assert_eq!(modes, [0o3777, 0o777]);
    }
    sandbox.shell("chmod 777 . d.coil; cp $SC sc");
    let mut shell = Command::new("sh");
    shell.args(["-c", "umask 027; ./sc decompress d.coil -C user"]);
    if is_root(&sandbox) {
        shell.uid(1234).gid(4321);
    }
    assert!(
        shell
            .current_dir(sandbox.path("."))
            .status()
            .unwrap()
            .success()
    );
    let modes = ["user/d", "user/d/a.fa"].map(|name| mode(&sandbox, name));
    assert_eq!(modes, [0o3750, 0o750]);
}

#[test]
fn limits_give_a_result_or_a_message() {
    let sandbox = Sandbox::new();
    sandbox.write("in.fa", genes(1, 1000).concat());
    let mut outcomes = Vec::new();
    for megabytes in [1000, 100, 60, 40, 30, 26, 22, 18] {
        let limit = format!("ulimit -v {}", megabytes << 10);
        // Below some limit the system cannot even load the program.
        let script = format!(
            "({limit}; $SC -V >log) || exit 0
            ({limit}; $SC compress -f -t 2 in.fa) 2>&1 && $SC -dc in.fa.coil | cmp - in.fa; echo $?"
        );
        let outcome = String::from_utf8(sandbox.shell(&script)).unwrap();
        let is_named = outcome.contains("memory") && outcome.ends_with("\n1\n");
        assert!(
            matches!(&outcome[..], "" | "0\n") || is_named,
            "{limit}: {outcome}"
        );
        outcomes.push(outcome);
    }
    assert_eq!(outcomes[0], "0\n");
    let message = sandbox.shell("ulimit -f 1; ! $SC compress in.fa -o small.coil 2>&1");
    assert!(String::from_utf8_lossy(&message).contains("too large"));
    assert_eq!(sandbox.names(), ["in.fa", "in.fa.coil", "log"]);
}

/// A call that a file system lacks, and the error that its manual page gives for that.
#[derive(Clone, Copy, Debug)]
enum Lack {
    Nameless(i32),
    Call(libc::c_long, i32),
}

const NAMELESS: Lack = Lack::Nameless(libc::EOPNOTSUPP);
const LINKS: Lack = Lack::Call(libc::SYS_linkat, libc::EPERM);
const LOCKS: Lack = Lack::Call(libc::SYS_flock, libc::ENOLCK);

/// Has the kernel fail those calls for the command, through a seccomp filter.
fn lacking(mut command: Command, lacks: &[Lack]) -> Command {
    let step = |code: u32, k: u32, jf: u8| libc::sock_filter {
        code: code as u16,
        jt: 0,
        jf,
        k,
    };
    let load = |offset| step(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, offset, 0);
    let unless = |test, k, skip| step(libc::BPF_JMP | test | libc::BPF_K, k, skip);
    let fail = |error: i32| step(libc::BPF_RET, libc::SECCOMP_RET_ERRNO | error as u32, 0);
    let steps = lacks.iter().flat_map(|lack| match *lack {
        Lack::Call(call, error) => {
            vec![load(0), unless(libc::BPF_JEQ, call as u32, 1), fail(error)]
        }
        Lack::Nameless(error) => vec![
            load(0),
            unless(libc::BPF_JEQ, libc::SYS_openat as u32, 3),
            // The third argument.
            load(32),
            unless(
                libc::BPF_JSET,
                (libc::O_TMPFILE & !libc::O_DIRECTORY) as u32,
                1,
            ),
            fail(error),
        ],
    });
    let allow = step(libc::BPF_RET, libc::SECCOMP_RET_ALLOW, 0);
    let mut filter = Vec::from_iter(steps.chain([allow]));
    // SAFETY: the closure allocates nothing, and its program outlives the calls.
    unsafe {
        command.pre_exec(move || {
            let (len, filter) = (filter.len() as u16, filter.as_mut_ptr());
            let program = libc::sock_fprog { len, filter };
            libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1_u64, 0_u64, 0_u64, 0_u64);
            match libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, &program) {
                0 => Ok(()),
                _ => Err(std::io::Error::last_os_error()),
            }
        });
    }
    command
}

#[test]
fn every_file_system_gets_whole_files_and_no_litter() {
    use Lack::{Call, Nameless};
    use libc::*;
    let exclusive = Call(SYS_renameat2, EINVAL);
    let no_modes = [Call(SYS_fchmod, EPERM), Call(SYS_fchown, EPERM)];
    let no_syncs = [Call(SYS_fsync, EINVAL), Call(SYS_syncfs, ENOSYS)];
    for lacks in [
        &[NAMELESS, exclusive, LOCKS][..],
        &[Nameless(EISDIR), Call(SYS_flock, ENOSYS)],
        &[Nameless(EINVAL), LINKS, exclusive, no_modes[0], no_modes[1]],
        &[Call(SYS_linkat, EOPNOTSUPP), Call(SYS_flock, EOPNOTSUPP)],
        &[Call(SYS_linkat, EXDEV), exclusive, no_syncs[0], no_syncs[1]],
    ] {
        let sandbox = two_files();
        sandbox.shell("chmod 600 a.fa; touch -t 200102030405 a.fa");
        let succeeds = |arguments| {
            let output = lacking(sandbox.command(arguments), lacks).output().unwrap();
            output.status.success()
        };
        for arguments in [
            "compress a.fa -o x",
            "add x b.fa",
            "decompress x -C o",
            "decompress x -fC o",
        ] {
            assert!(succeeds(arguments), "{arguments}: {lacks:?}");
        }
        assert!(!succeeds("compress a.fa -o x"));
        sandbox.shell("cmp a.fa o/a.fa; cmp b.fa o/b.fa; test ! o/a.fa -nt a.fa");
        assert_eq!(["x", "o/a.fa"].map(|name| mode(&sandbox, name)), [0o600; 2]);
        assert_eq!(sandbox.names(), ["a.fa", "b.fa", "o", "x"]);
        assert_eq!(sandbox.shell("ls -A o"), b"a.fa\nb.fa\n");
    }
}

/// An `add` that holds a lock file and a temporary file, and waits for more input.
fn busy_writer(sandbox: &Sandbox) -> Child {
    sandbox.run("compress -f a.fa -o x");
    let mut command = lacking(sandbox.command("add x -"), &[NAMELESS, LOCKS]);
    let mut writer = command.stdin(Stdio::piped()).spawn().unwrap();
    // More than a pipe holds, so the writer is at work when this returns.
    let text = genes(2, 300).concat();
    writer.stdin.as_mut().unwrap().write_all(&text).unwrap();
    assert_eq!(sandbox.names().len(), 5, "{:?}", sandbox.names());
    writer
}

#[test]
fn a_signal_leaves_no_temporary_file() {
    let sandbox = two_files();
    let mut writer = busy_writer(&sandbox);
    let input = writer.stdin.take();
    sandbox.shell(&format!("kill -TERM {}", writer.id()));
    assert_eq!(writer.wait().unwrap().signal(), Some(libc::SIGTERM));
    drop(input);
    assert_eq!(sandbox.names(), ["a.fa", "b.fa", "x"]);
    assert_eq!(sandbox.text("list x"), "a.fa\n");
}

#[test]
fn writers_take_turns_without_flock_and_outlast_a_killed_one() {
    let sandbox = two_files();
    let mut killed = busy_writer(&sandbox);
    killed.kill().unwrap();
    killed.wait().unwrap();
    let add = |name: &str| {
        sandbox.write(name, sandbox.read("b.fa"));
        let command = sandbox.command(&format!("add -q x {name}"));
        lacking(command, &[LOCKS]).spawn().unwrap()
    };
    assert!(add("1").wait().unwrap().success());
    for mut writer in ["2", "3", "4", "5"].map(add) {
        assert!(writer.wait().unwrap().success());
    }
    assert_eq!(sandbox.text("list x").lines().count(), 6);
}
