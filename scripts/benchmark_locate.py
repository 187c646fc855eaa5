#!/usr/bin/env python3
"""Times `locate` beside seqkit, BLAST and sassy on a folder of assemblies, and prints a table.

sassy runs through its Python package, sassy-rs, on one thread, if that is installed.
"""

import argparse
import importlib.util
import random
import shutil
import sys
import tempfile
from pathlib import Path

from bench.process import run_once

TIMEOUT = 3600
GENE_LENGTH = 1000
GENE_SUBSTITUTIONS = 40
OURS = "locate all.coil -t {threads}"
SEQKIT = "locate all.fa -j {threads} -i"
BLAST = "-db all.fa -num_threads {threads} -outfmt 6 -max_target_seqs 1000000"
SASSY = """import sassy, sys
searcher, probe = sassy.Searcher("iupac"), open("probe.fa", "rb").read().split()[1]
letters = lambda record: record.partition(b"\\n")[2].replace(b"\\n", b"")
for path in sys.argv[2:]:
    for record in open(path, "rb").read().split(b">")[1:]:
        print(searcher.search(probe, letters(record), int(sys.argv[1])))
"""
#: Each task with a program and its arguments. An index comes before the searches that need it.
RUNS = [
    ("decode everything", "supercoil", "verify all.coil -t {threads}"),
    ("one probe", "supercoil", f"{OURS} -f probe.fa"),
    ("one probe", "seqkit", f"{SEQKIT} -f probe.fa"),
    ("with two mismatches", "supercoil", f"{OURS} -f probe.fa -m 2"),
    ("with two mismatches", "seqkit", f"{SEQKIT} -f probe.fa -m 2"),
    ("index", "makeblastdb", "-dbtype nucl -in all.fa"),
    ("1,000 probes", "supercoil", f"{OURS} -f probes.fa"),
    ("1,000 probes", "blastn", f"{BLAST} -query probes.fa -perc_identity 100 -qcov_hsp_perc 100"),
    ("30 genes at 90%", "supercoil", f"{OURS} -f genes.fa --identity 90"),
    ("30 genes at 90%", "blastn", f"{BLAST} -query genes.fa -perc_identity 90 -qcov_hsp_perc 90"),
]


def write_queries(genome: Path, folder: Path) -> None:
    rng = random.Random(1)
    records = genome.read_text().upper().split(">")[1:]
    letters = "N".join(record.partition("\n")[2].replace("\n", "") for record in records)
    for name, count, length in (("probe", 1, 24), ("probes", 1000, 31), ("genes", 30, GENE_LENGTH)):
        queries: list[str] = []
        while len(queries) < count:
            start = rng.randrange(len(letters) - length)
            bases = list(letters[start : start + length])
            if set(bases) <= set("ACGT"):
                for site in rng.sample(range(length), GENE_SUBSTITUTIONS * (name == "genes")):
                    bases[site] = rng.choice("ACGT".replace(bases[site], ""))
                queries.append(f">q{len(queries)}\n{''.join(bases)}\n")
        (folder / f"{name}.fa").write_text("".join(queries))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("genomes", type=Path, help="a folder of plain FASTA files")
    parser.add_argument("--supercoil", type=Path, default="target/release/supercoil")
    parser.add_argument("--threads", type=int, default=2)
    arguments = parser.parse_args()
    genomes, supercoil = arguments.genomes.resolve(), str(arguments.supercoil.resolve())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        output = folder / "output.txt"
        write_queries(min(genomes.iterdir()), folder)
        run_once([supercoil, "compress", str(genomes), "-o", "all.coil"], output, folder, TIMEOUT)
        run_once([supercoil, "-dc", "all.coil"], folder / "all.fa", folder, TIMEOUT)
        print("| task | tool | s | CPU s | MB |\n|---|---|--:|--:|--:|")
        commands = [
            (task, tool, [program, *words.format(threads=arguments.threads).split()])
            for task, tool, words in RUNS
            if (program := supercoil if tool == "supercoil" else shutil.which(tool))
        ]
        if importlib.util.find_spec("sassy"):
            files = [str(path) for path in sorted(genomes.iterdir())]
            commands.insert(2, ("one probe", "sassy", [sys.executable, "-c", SASSY, "0", *files]))
        for task, tool, command in commands:
            cost = run_once(command, output, folder, TIMEOUT)
            figures = f"{cost.seconds:.2f} | {cost.cpu_seconds:.2f} | {cost.peak_mb:.0f}"
            print(f"| {task} | {tool} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
