"""One FASTA record."""

from collections.abc import Iterator
from typing import Protocol, SupportsIndex

from ._sequence import Sequence

#: Beyond the end of any record.
END = 2**63


class Content(Protocol):
    """Where a record's header and letters come from."""

    def header(self) -> str: ...
    def length(self) -> int: ...
    def letters(self, start: int, end: int) -> str: ...


class Decoded:
    """The content of a record that is in memory."""

    __slots__ = ("_header", "_letters")

    def __init__(self, header: str, letters: str) -> None:
        self._header, self._letters = header, letters

    def header(self) -> str:
        return self._header

    def length(self) -> int:
        return len(self._letters)

    def letters(self, start: int, end: int) -> str:
        return self._letters[start:end]


class Record:
    """A record of an archive. It slices as a `str` does, and decodes only what is asked for."""

    __slots__ = ("_content", "id", "member")

    def __init__(self, id: str, member: str, content: Content) -> None:
        #: The first word of the header.
        self.id = id
        #: The name of the member that it is in.
        self.member = member
        self._content = content

    @property
    def name(self) -> str:
        """pyfaidx's name for `id`."""
        return self.id

    @property
    def description(self) -> str:
        """The whole header line, without the `>`."""
        return self._content.header()

    @property
    def long_name(self) -> str:
        """pyfaidx's name for `description`."""
        return self.description

    @property
    def sequence(self) -> str:
        """All the letters."""
        return self._content.letters(0, END)

    def __getitem__(self, key: SupportsIndex | slice) -> Sequence:
        try:
            positions = range(len(self))[key]
        except IndexError:
            raise IndexError(f"{self.id} has only {len(self)} letters") from None
        if isinstance(positions, int):
            positions = range(positions, positions + 1)
        if not positions:
            return Sequence("", self.id, positions)
        first, last = sorted((positions[0], positions[-1]))
        letters = self._content.letters(first, last + 1)
        return Sequence(letters[:: positions.step], self.id, positions)

    def __len__(self) -> int:
        return self._content.length()

    def __bool__(self) -> bool:
        """True even with no letters, so that `if archive.get(id)` asks whether there is one."""
        return True

    def __iter__(self) -> Iterator[str]:
        return iter(self.sequence)

    def __contains__(self, letters: str) -> bool:
        return letters in self.sequence

    def __str__(self) -> str:
        return self.sequence

    def __repr__(self) -> str:
        return f"<supercoil.Record {self.id!r}>"
