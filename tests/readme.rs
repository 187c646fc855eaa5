//! The README's commands work as they stand.

use std::path::Path;
use std::process::Command;

#[test]
fn every_command_in_the_readme_succeeds() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let readme = std::fs::read_to_string(root.join("README.md")).unwrap();
    let blocks = readme
        .split("```sh\n")
        .skip(1)
        .map(|rest| rest.split("```").next().unwrap());
    let commands: Vec<String> = (blocks.flat_map(str::lines))
        .map(|line| line.replace("cargo run --release --", "supercoil"))
        // Building and testing are what is running now.
        .filter(|line| !line.is_empty() && !line.starts_with("cargo "))
        .collect();
    assert!(commands.len() >= 10);

    let folder = tempfile::tempdir().unwrap();
    let copied = Command::new("cp")
        .arg("-R")
        .arg(root.join("fixtures"))
        .arg(folder.path())
        .status();
    assert!(copied.unwrap().success());
    let binaries = Path::new(env!("CARGO_BIN_EXE_supercoil")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    for command in commands {
        let mut shell = Command::new("bash");
        shell
            .args(["-o", "pipefail", "-c", &command])
            .env("PATH", &path)
            .current_dir(folder.path());
        let output = shell.output().unwrap();
        assert!(
            output.status.success(),
            "{command}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
    }
}
