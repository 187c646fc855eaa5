"""What tracing the characters on a tree gives."""

from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True, slots=True)
class CharacterFit:
    """One character on one tree. No figure is multiplied by its weight, and 0/0 is `None`."""

    #: Its number, from 1.
    site: int
    name: str | None
    kind: Literal["unordered", "ordered", "step matrix"]
    #: A character of weight 0 is not scored.
    weight: int
    steps: int
    #: Its steps on the trees that suit it best and worst.
    min_steps: int
    max_steps: int
    consistency_index: float | None
    retention_index: float | None
    #: Under implied weights, `h / (h + k)`, where `h` is `steps - min_steps`.
    weighted_homoplasy: float | None
    #: The sequence that it is on, if the reference has several.
    sequence: str | None


@dataclass(frozen=True, slots=True)
class Change:
    """A change of state on the branch above `node`."""

    #: A taxon, an inner node's label, or `node_1` and so on in the order in which brackets open.
    node: str
    #: The character's number, from 1.
    site: int
    old: str
    new: str
    #: Whether every most parsimonious reconstruction has this very change.
    certain: bool
    #: Whether the new state arises nowhere else on the tree.
    unique: bool
    steps: int
    #: The file's names for the character and the two states.
    character: str | None
    old_name: str | None
    new_name: str | None
    #: The sequence that the site is on, if the reference has several.
    sequence: str | None


@dataclass(frozen=True, slots=True)
class Reconstruction:
    """The characters on a tree, and the changes of one most parsimonious reconstruction."""

    #: As Newick. Its inner nodes have their names, unless it has support values.
    tree: str
    changes: list[Change]
    characters: list[CharacterFit]
    #: A drawing of the tree with its support, and with the certain changes on its branches.
    svg: str


def reconstruction_of(found: dict[str, Any]) -> Reconstruction:
    changes = [Change(**change) for change in found["changes"]]
    characters = [CharacterFit(**character) for character in found["characters"]]
    return Reconstruction(found["tree"], changes, characters, found["svg"])
