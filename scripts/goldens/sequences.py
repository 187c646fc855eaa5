"""Random sequences, and relatives of them."""

from random import Random

DNA = "ACGT"
PROTEIN = "ACDEFGHIKLMNPQRSTVWY"
# Letters that are neither, and so are stored as text.
SIGNS = "0123456789#%&()=ABCDEFxyz"
COMPLEMENTS = str.maketrans("ACGTacgt", "TGCAtgca")


def drawn(rng: Random, length: int, alphabet: str = DNA) -> str:
    return "".join(rng.choices(alphabet, k=length))


def founder(length: int) -> str:
    """The same DNA for every caller, so that separate inputs can be related."""
    return drawn(Random(length), length)


def reverse_complement(letters: str) -> str:
    return letters[::-1].translate(COMPLEMENTS)


def overwritten(letters: str, start: int, part: str) -> str:
    return letters[:start] + part + letters[start + len(part) :]


def mutated(
    rng: Random, letters: str, substitutions: int, indels: int = 0, alphabet: str = DNA
) -> str:
    """Substitutions spare gaps, so without indels an alignment stays one."""
    child = bytearray(letters, "ascii")
    for at in rng.sample(range(len(child)), substitutions):
        if child[at] not in b"-.":
            child[at] = ord(rng.choice(alphabet))
    for _ in range(indels):
        at, length = rng.randrange(len(child)), rng.randint(1, 8)
        if rng.random() < 0.5:
            del child[at : at + length]
        else:
            child[at:at] = drawn(rng, length, alphabet).encode()
    return child.decode()


def family(
    rng: Random, root: str, count: int, substitutions: int, indels: int = 0, alphabet: str = DNA
) -> list[str]:
    """The root and its descendants, each a child of any earlier one."""
    members = [root]
    while len(members) < count:
        members.append(mutated(rng, rng.choice(members), substitutions, indels, alphabet))
    return members


def leaves(rng: Random, root: str, depth: int, substitutions: int) -> list[str]:
    """The tips of a balanced tree, whose ancestors are left for the encoder to infer."""
    level = [root]
    for _ in range(depth):
        level = [mutated(rng, parent, substitutions) for parent in level for _ in range(2)]
    return level


def disfigured(rng: Random, letters: str) -> str:
    """With a run of N, lower case, an inversion or gaps; cut short; reversed; or as it is."""
    start = rng.randrange(len(letters))
    part = letters[start : start + rng.randrange(200)]
    changes = ["N" * len(part), part.lower(), reverse_complement(part), "-" * len(part)]
    return rng.choice(
        [overwritten(letters, start, change) for change in changes]
        + [letters[rng.randrange(40) : -rng.randrange(1, 40)], reverse_complement(letters)]
        + [letters] * 5
    )
