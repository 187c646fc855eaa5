#!/usr/bin/env python3
"""Times assemblies to SNP distances and a tree, beside minimap2 and SKA2, and prints a table."""

import argparse
import shutil
import tempfile
from pathlib import Path

from bench.process import run_once

TIMEOUT = 3600
OURS = "parsimony all.coil --reference {reference} -t {threads} -f --distances snps.tsv"
#: Each task with a program and its arguments, in which FILES stands for the assemblies.
RUNS = [
    ("make the archive", "supercoil", "compress FILES -t {threads} -o all.coil"),
    ("align, and count SNPs", "supercoil", f"{OURS} --no-tree"),
    ("the same, and a tree", "supercoil", f"{OURS} -o tree.nwk"),
    ("align", "minimap2", "-cx asm5 --cs -t {threads} {reference} FILES"),
    ("find split k-mers", "ska", "build -k 31 --threads {threads} -o all FILES"),
    ("count SNPs from those", "ska", "distance --threads {threads} all.skf"),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("genomes", type=Path, help="a folder of plain FASTA files")
    parser.add_argument("--count", type=int, default=100, help="how many of them to take")
    parser.add_argument("--reference", type=Path, help="by default the first of them")
    parser.add_argument("--supercoil", type=Path, default="target/release/supercoil")
    parser.add_argument("--threads", type=int, default=2)
    arguments = parser.parse_args()
    genomes = sorted(arguments.genomes.resolve().iterdir())[: arguments.count]
    reference = (arguments.reference or genomes[0]).resolve()
    fields = {"reference": reference, "threads": arguments.threads}
    supercoil = str(arguments.supercoil.resolve())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print("| task | tool | s | CPU s | MB |\n|---|---|--:|--:|--:|")
        for task, tool, words in RUNS:
            if program := supercoil if tool == "supercoil" else shutil.which(tool):
                command = [program]
                for word in words.split():
                    command += map(str, genomes) if word == "FILES" else [word.format(**fields)]
                cost = run_once(command, folder / "output.txt", folder, TIMEOUT)
                figures = f"{cost.seconds:.2f} | {cost.cpu_seconds:.2f} | {cost.peak_mb:.0f}"
                print(f"| {task} | {tool} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
