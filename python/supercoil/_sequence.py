"""A slice of a record."""

from typing import SupportsIndex

from ._native import Error

_BASES = "ACGTUMRWSYKVHDBNXacgtumrwsykvhdbnx-.*"
_COMPLEMENTS = str.maketrans(_BASES, "TGCAAKYWSRMBDHVNXtgcaakywsrmbdhvnx-.*")
_WITHOUT_BASES = str.maketrans("", "", _BASES)


class Sequence(str):
    """Letters of a record: a `str`, with the attributes of pyfaidx's `Sequence`.

    `start` and `end` are the positions of its first and last letters, counted from 1.
    """

    name: str
    _positions: range

    def __new__(cls, letters: str, name: str = "", positions: range | None = None) -> "Sequence":
        self = super().__new__(cls, letters)
        self.name = name
        self._positions = range(len(letters)) if positions is None else positions
        return self

    def __getitem__(self, key: SupportsIndex | slice) -> "Sequence":
        positions = self._positions[key]
        if isinstance(positions, int):
            positions = range(positions, positions + 1)
        return Sequence(super().__getitem__(key), self.name, positions)

    def __neg__(self) -> "Sequence":
        """The reverse complement."""
        return self.reverse.complement

    @property
    def seq(self) -> str:
        return str(self)

    @property
    def start(self) -> int:
        return self._positions.start + 1

    @property
    def end(self) -> int:
        return self._positions[-1] + 1 if self else self._positions.start

    @property
    def reverse(self) -> "Sequence":
        return self[::-1]

    @property
    def complement(self) -> "Sequence":
        """Keeps the case, and knows the IUPAC codes. Any other letter is an error."""
        if others := self.translate(_WITHOUT_BASES):
            raise Error(f"{self.name}: {others[0]!r} is not a base, and has no complement")
        return Sequence(self.translate(_COMPLEMENTS), self.name, self._positions)

    @property
    def gc(self) -> float:
        """The share of the letters that are G or C."""
        return sum(map(self.count, "GCgc")) / len(self) if self else 0.0
