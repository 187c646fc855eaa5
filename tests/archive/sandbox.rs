//! A temporary folder in which the command runs.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_supercoil");

pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn size(&self, name: &str) -> usize {
        self.read(name).len()
    }

    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<String> = entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// The command, with arguments split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(BINARY);
        command
            .args(arguments.split_whitespace())
            .current_dir(self.0.path());
        command
    }

    /// Runs a command that must succeed, and returns its standard output.
    pub fn run(&self, arguments: &str) -> Vec<u8> {
        succeeded(arguments, self.command(arguments).output().unwrap())
    }

    pub fn text(&self, arguments: &str) -> String {
        String::from_utf8(self.run(arguments)).unwrap()
    }

    /// As [`Sandbox::run`], for a shell script in which `$SC` is the command.
    pub fn shell(&self, script: &str) -> Vec<u8> {
        let mut shell = Command::new("bash");
        shell
            .args(["-eo", "pipefail", "-c", script])
            .env("SC", BINARY)
            .current_dir(self.0.path());
        succeeded(script, shell.output().unwrap())
    }

    /// Runs a command that must exit with 1 and say all of `words`.
    pub fn refused(&self, arguments: &str, words: &[&str]) {
        let output = self.command(arguments).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(1), "{arguments}: {message}");
        assert!(
            words.iter().all(|word| message.contains(word)),
            "{arguments}: {message}"
        );
    }

    /// The size of `content`'s archive, once that has been shown to restore it.
    pub fn packed_size(&self, content: &[u8], flags: &str) -> usize {
        self.write("in.fa", content);
        self.run(&format!("compress -f in.fa {flags}"));
        assert!(
            self.run("decompress -c in.fa.coil") == content,
            "changed by {flags}"
        );
        self.size("in.fa.coil")
    }

    pub fn info(&self, archive: &str) -> serde_json::Value {
        serde_json::from_slice(&self.run(&format!("info --json {archive}"))).unwrap()
    }
}

fn succeeded(what: &str, output: Output) -> Vec<u8> {
    assert!(
        output.status.success(),
        "{what}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    output.stdout
}
