#!/usr/bin/env python3
"""Runs the Snakemake workflow on generated files, on this computer. One job is killed, and a second
run must do only what is missing. Needs `snakemake` on the PATH."""

import argparse
import filecmp
import gzip
import os
import shlex
import subprocess
import tempfile
from pathlib import Path

from bench.simulate import species_of, write_collection

SNAKEFILE = Path(__file__).resolve().parent / "workflow" / "Snakefile"
TIMEOUT = 900

# Stands in for supercoil: logs each call, and dies in the first one for batch 2.
WRAPPER = """#!/bin/sh
echo "$*" >>calls.txt
case "$*" in compress*batch-2*) mkdir killed 2>/dev/null && kill -KILL {victims} ;; esac
exec {supercoil} "$@"
"""
# A cluster of one computer. A job's id is its process, and the job tells the wrapper which that is.
SUBMIT = """#!/bin/sh
sh -c 'export JOB=$$; exec setsid sh -c "\\"$0\\" && touch done.$$"' "$1" >>jobs.log 2>&1 &
echo $!
"""
STATUS = """#!/bin/sh
if ps -o stat= -p "$1" | grep -qv Z; then echo running
elif [ -e "done.$1" ]; then echo success
else echo failed; fi
"""
CLUSTER = (
    "--executor cluster-generic --jobs 4 --seconds-between-status-checks 1"
    " --cluster-generic-submit-cmd ./submit --cluster-generic-status-cmd ./status"
)


def run_workflow(options: str, succeeds: bool) -> list[str]:
    """Returns the commands that the run gave supercoil, sorted."""
    Path("calls.txt").write_text("")
    settings = ["genomes=my genomes", "archive=all.coil", "supercoil=./wrapper", "flags=--fast"]
    settings += ["count=3", "shard_files=20", "mem_mb=256"]
    command = ["snakemake", "-s", str(SNAKEFILE), "--keep-going", "--rerun-incomplete"]
    command += [*options.split(), "--config", *settings]
    done = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT)
    assert (done.returncode == 0) == succeeds, done.stderr
    assert Path("all.coil").exists() == succeeds, done.stderr
    calls = sorted(line.split()[0] for line in Path("calls.txt").read_text().splitlines())
    print(f"exit {done.returncode} after {', '.join(calls) or 'no job'}", flush=True)
    return calls


def test(supercoil: Path, is_cluster: bool) -> None:
    genomes = Path("my genomes")
    write_collection(genomes, count=30, species=3, length=20_000)
    # On the cluster the whole job dies, with no chance to clean up.
    victims = "-$JOB" if is_cluster else "$$"
    wrapper = WRAPPER.format(victims=victims, supercoil=shlex.quote(str(supercoil)))
    for name, text in {"wrapper": wrapper, "submit": SUBMIT, "status": STATUS}.items():
        Path(name).write_text(text)
        Path(name).chmod(0o755)
    options = CLUSTER if is_cluster else "--cores 2"

    assert run_workflow(options, succeeds=False) == ["batch"] + ["compress"] * 3 + ["sketch"] * 2
    assert run_workflow(options, succeeds=True) == ["compress", "merge", "verify"]
    assert run_workflow(options, succeeds=True) == []

    lists = [path.read_text().splitlines() for path in Path("all.coil.work/lists").glob("*.txt")]
    assert [len(set(map(species_of, paths))) for paths in lists] == [1, 1, 1]
    subprocess.run([supercoil, "decompress", "all.coil", "-C", "out"], check=True)
    names = sorted(os.listdir(genomes))
    assert filecmp.cmpfiles(genomes, "out" / genomes, names, shallow=False)[0] == names


def test_awkward_names(supercoil: Path) -> None:
    """A folder called by a number, also by its absolute path, with files of one name in it."""
    write_collection(Path("made"), count=4, species=4, length=20_000)
    names = ["007/a/x.fa", "007/a/x.fa.gz", "007/b/x.fa", "007/y.fa"]
    for name, made in zip(names, sorted(Path("made").iterdir()), strict=True):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        text = made.read_bytes()
        Path(name).write_bytes(gzip.compress(text) if name.endswith(".gz") else text)
    for genomes in ("007", os.path.abspath("007")):
        settings = [f"genomes={genomes}", "archive=1", f"supercoil={supercoil}", "count=3"]
        command = ["snakemake", "-s", str(SNAKEFILE), "--cores", "2", "--config", *settings]
        done = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT)
        assert done.returncode == 0, done.stderr
        listed = subprocess.check_output([supercoil, "list", "1"], text=True)
        assert sorted(listed.split()) == sorted(names)
        # The next run must notice it.
        names.append("007/b/new.fa")
        Path(names[-1]).write_text(">new\nACGT\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("supercoil", type=Path)
    parser.add_argument("--cluster", action="store_true", help="use the cluster-generic plugin")
    arguments = parser.parse_args()
    supercoil = arguments.supercoil.resolve()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        test(supercoil, arguments.cluster)
        test_awkward_names(supercoil)


if __name__ == "__main__":
    main()
