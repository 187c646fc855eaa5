#!/usr/bin/env python3
"""Writes the golden archives that have a recipe and no file yet, from seeded random sequences.

Each is decoded and compared with its input. MD5SUMS, which tests/archive/golden.rs reads, then
gets a line for it: the MD5 of its content, its path, and the bases that it needs. An archive that
exists is never written again, since users have ones like it. The recipes are in goldens/recipes.py.

    cargo build --release && scripts/golden.py
"""

import argparse
from pathlib import Path

from goldens.recipes import RECIPES
from goldens.write import write

ROOT = Path(__file__).resolve().parent.parent
GOLDEN = ROOT / "fixtures" / "golden"
# The folder for the format that the binary writes.
VERSION = "v3"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--binary", type=Path, default=ROOT / "target" / "release" / "supercoil")
    arguments = parser.parse_args()
    sums = GOLDEN / VERSION / "MD5SUMS"
    sums.parent.mkdir(exist_ok=True)
    sums.touch()
    lines = {Path(line.split()[1]).stem: line for line in sums.read_text().splitlines()}
    for name, recipe in RECIPES.items():
        if name not in lines:
            path = f"{VERSION}/{name}.coil"
            digest = write(recipe, arguments.binary.resolve(), GOLDEN, path)
            lines[name] = f"{digest}  {path}{recipe.base_options}"
            sums.write_text("".join(f"{line}\n" for line in lines.values()))


if __name__ == "__main__":
    main()
