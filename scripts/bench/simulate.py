"""Small simulated assemblies of many species, in no order."""

import random
from pathlib import Path

COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")
SUBSTITUTIONS = 3


def write_collection(folder: Path, count: int, species: int, length: int) -> None:
    """Each genome descends from an earlier one of its species, and the nth species is 1/n as common
    as the first. A file is called NUMBER_SPECIES.fa, and has two contigs on opposite strands."""
    rng = random.Random(1)
    strains = [[bytes(rng.choices(b"ACGT", k=length))] for _ in range(species)]
    weights = [1 / rank for rank in range(1, species + 1)]
    folder.mkdir(parents=True)
    for number, kind in enumerate(rng.choices(range(species), weights, k=count)):
        genome = bytearray(rng.choice(strains[kind]))
        for _ in range(SUBSTITUTIONS):
            genome[rng.randrange(length)] = rng.choice(b"ACGT")
        strains[kind].append(bytes(genome))
        cut = rng.randrange(1, length)
        contigs = genome[cut:].translate(COMPLEMENT)[::-1], genome[:cut]
        text = b"".join(b">s%d.%d\n%s\n" % (number, *contig) for contig in enumerate(contigs))
        (folder / f"{number:06}_{kind}.fa").write_bytes(text)


def species_of(path: str) -> str:
    return Path(path).stem.partition("_")[2]
