#!/usr/bin/env python3
"""Times `sketch` and `batch` on growing numbers of small simulated files, and prints a table."""

import argparse
import tempfile
from pathlib import Path

from bench.process import run_once
from bench.simulate import species_of, write_collection

LENGTH = 5000
FILES_PER_SPECIES = 100
BATCHES = 20
TIMEOUT = 3600


def measure(supercoil: str, count: int, folder: Path) -> str:
    write_collection(folder / "genomes", count, max(1, count // FILES_PER_SPECIES), LENGTH)
    sketch, batch = (
        run_once([supercoil, *arguments.split()], folder / "output.txt", folder, TIMEOUT)
        for arguments in (
            "sketch genomes -o all.sketch",
            f"batch --sketches all.sketch --count {BATCHES} -o lists",
        )
    )
    lists = [path.read_text().split() for path in (folder / "lists").iterdir()]
    batches_of: dict[str, set[int]] = {}
    for number, paths in enumerate(lists):
        for path in paths:
            batches_of.setdefault(species_of(path), set()).add(number)
    cut = sum(len(batches) > 1 for batches in batches_of.values())
    largest = max(map(len, lists)) * BATCHES / count
    return (
        f"| {count:,} | {sketch.cpu_seconds:.1f} | {batch.cpu_seconds:.1f} | {batch.peak_mb:.0f} "
        f"| {cut} of {len(batches_of):,} | {largest:.2f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("counts", nargs="*", type=int, default=[10_000, 30_000, 100_000])
    parser.add_argument("--supercoil", type=Path, default="target/release/supercoil")
    arguments = parser.parse_args()
    print("| files | `sketch`, s | `batch`, s | `batch`, MB | species cut | largest batch / mean |")
    print("|--:|--:|--:|--:|--:|--:|")
    for count in arguments.counts:
        with tempfile.TemporaryDirectory() as folder:
            print(measure(str(arguments.supercoil.resolve()), count, Path(folder)), flush=True)


if __name__ == "__main__":
    main()
