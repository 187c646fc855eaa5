#!/usr/bin/env python3
"""Writes the golden archives of the current format version, from seeded random sequences.

Each is decoded and compared with its input, and the MD5 of its content goes into MD5SUMS, which
tests/archive/golden.rs reads. Once a version is released its archives never change: give a name
to write only that one.

    cargo build --release && scripts/golden.py [NAME...]
"""

import argparse
import hashlib
import os
import random
import shutil
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
GOLDEN = ROOT / "fixtures" / "golden"
FOLDER = GOLDEN / "v2"
# Every input gets this time of modification, so that the archives are reproducible.
TIME = 1_767_225_600
COMPLEMENTS = bytes.maketrans(b"ACGT", b"TGCA")

# For each archive: the commands that make it in a folder of the inputs, and those that print its content.
RECIPES: dict[str, tuple[str, str]] = {
    "default": ("$SC compress genes.fa -o $OUT", "cat genes.fa"),
    "fast": ("$SC compress --fast genes.fa -o $OUT", "cat genes.fa"),
    "best": ("$SC compress --best genes.fa -o $OUT", "cat genes.fa"),
    "proteins": ("$SC compress proteins.fa -o $OUT", "cat proteins.fa"),
    "viruses": ("$SC compress viruses.fa -o $OUT", "cat viruses.fa"),
    "assemblies": ("$SC compress assembly?.fa masked.fa -o $OUT", "cat assembly?.fa masked.fa"),
    "members": (
        "$SC compress folder genes.fa -o $OUT && $SC add $OUT more.fa"
        " && (cd new && $SC add --replace ../$OUT genes.fa)",
        "cat folder/empty folder/notes.txt new/genes.fa more.fa",
    ),
    "increment": (
        "$SC compress new/genes.fa more.fa --base default.coil -o $OUT",
        "cat new/genes.fa more.fa",
    ),
    "merged": (
        "$SC merge increment.coil v1/increment.coil --base default.coil --base v1/base.coil -o $OUT",
        "cat new/genes.fa more.fa; $SC decompress -c v1/increment.coil --base v1/base.coil",
    ),
    "joined": (
        "cat v1/base.coil fast.coil >$OUT",
        "$SC decompress -c v1/base.coil; cat genes.fa",
    ),
}


def mutated(rng: random.Random, parent: bytes, edits: int, alphabet: bytes = b"ACGT") -> bytes:
    child = bytearray(parent)
    for _ in range(edits):
        at = rng.randrange(len(child))
        removed, added = rng.choice([(1, 1)] * 8 + [(rng.randrange(9), 0), (0, rng.randrange(9))])
        child[at : at + removed] = bytes(rng.choices(alphabet, k=added))
    return bytes(child)


def family(
    rng: random.Random, count: int, length: int, edits: int, alphabet: bytes = b"ACGT"
) -> list[bytes]:
    sequences = [bytes(rng.choices(alphabet, k=length))]
    while len(sequences) < count:
        sequences.append(mutated(rng, rng.choice(sequences), edits, alphabet))
    return sequences


def disfigured(rng: random.Random, letters: bytes, kinds: int = 5) -> bytes:
    """With a run of N, lower case, an inversion or gaps, or on the other strand; or as it is."""
    start = rng.randrange(len(letters))
    part = letters[start : start + rng.randrange(200)]
    kind = rng.randrange(2 * kinds)
    if kind >= kinds:
        return letters
    if kind == 4:
        return letters[::-1].translate(COMPLEMENTS)
    changed = [b"N" * len(part), part.lower(), part[::-1].translate(COMPLEMENTS), b"-" * len(part)][
        kind
    ]
    return letters[:start] + changed + letters[start + len(part) :]


def fasta(prefix: str, sequences: list[bytes]) -> bytes:
    lines: list[bytes] = []
    for number, letters in enumerate(sequences):
        lines.append(f">{prefix}{number} isolate {number * 7 % 50:03}, {len(letters)} bp".encode())
        lines += [letters[at : at + 70] for at in range(0, len(letters), 70)]
    return b"\n".join(lines) + b"\n"


def assembly(rng: random.Random, genome: bytes) -> list[bytes]:
    """One long contig, which is stored in pieces, and short ones in any order."""
    letters = mutated(rng, genome, 60)
    cuts = sorted(rng.sample(range(1_100_000, len(letters)), 6))
    contigs = [
        letters[start:end] for start, end in zip([0, *cuts], [*cuts, len(letters)], strict=True)
    ]
    rng.shuffle(contigs)
    return [disfigured(rng, contig) for contig in contigs]


def inputs() -> dict[str, bytes]:
    rng = random.Random(2)
    genes = [disfigured(rng, gene) for gene in family(rng, 160, 900, 6)]
    # Made of repeats, so that the archive is small.
    units = family(rng, 12, 6_000, 20)
    genome = b"".join(rng.choices(units, k=220))
    return {
        "genes.fa": fasta("g", genes[:120]),
        "new/genes.fa": fasta("g", genes[:50] + [mutated(rng, genes[50], 3)] + genes[51:125]),
        "more.fa": fasta("m", genes[125:]),
        "proteins.fa": fasta("p", family(rng, 80, 300, 12, b"ACDEFGHIKLMNPQRSTVWY")),
        "viruses.fa": fasta(
            "v", [disfigured(rng, virus, 1) for virus in family(rng, 900, 20_000, 3)]
        ),
        **{
            f"assembly{number}.fa": fasta(f"a{number}_", assembly(rng, genome))
            for number in range(4)
        },
        "masked.fa": fasta("m", assembly(rng, genome)).replace(b"GATCA", b"gatca"),
        "folder/empty": b"",
        "folder/notes.txt": b"These are not sequences.\n" * 20,
    }


def prepare(work: Path) -> None:
    for name, content in inputs().items():
        (work / name).parent.mkdir(exist_ok=True)
        (work / name).write_bytes(content)
        (work / name).chmod(0o644)
    (work / "folder" / "link").symlink_to("notes.txt")
    (work / "folder").chmod(0o3775)
    for path in work.rglob("*"):
        os.utime(path, (TIME, TIME), follow_symlinks=False)
    (work / "v1").symlink_to(GOLDEN)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help="the archives to write [default: all]"
    )
    parser.add_argument("--binary", type=Path, default=ROOT / "target" / "release" / "supercoil")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(RECIPES):
        parser.error(f"there is no recipe for {', '.join(sorted(unknown))}")
    FOLDER.mkdir(exist_ok=True)
    sums = []
    with tempfile.TemporaryDirectory() as work:
        prepare(Path(work))
        for name, (make, content) in RECIPES.items():
            archive = f"{name}.coil"
            environment = os.environ | {"SC": str(arguments.binary.resolve()), "OUT": archive}

            def shell(script: str, environment: dict[str, str] = environment) -> bytes:
                return subprocess.check_output(
                    ["bash", "-eo", "pipefail", "-c", script], cwd=work, env=environment
                )

            if name in arguments.names or not arguments.names:
                shell(make)
                shutil.copyfile(Path(work, archive), FOLDER / archive)
            else:
                shutil.copyfile(FOLDER / archive, Path(work, archive))
            text = shell(content)
            if shell("$SC decompress -c $OUT --base default.coil") != text:
                raise SystemExit(f"{archive} does not give back its input")
            sums.append(f"{hashlib.md5(text).hexdigest()}  {archive}\n")
    (FOLDER / "MD5SUMS").write_text("".join(sums))


if __name__ == "__main__":
    main()
