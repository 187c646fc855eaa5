"""An archive as a mapping from ids to records."""

import io
import os
import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, BinaryIO, Literal, NamedTuple, TextIO, TypeVar, overload

from . import _native
from ._files import (
    Cursor,
    Path,
    Progress,
    Readable,
    absolute,
    can_seek,
    checked,
    is_path,
    listed,
    name_of,
)
from ._locate import Molecule, Place, Queries, Settings, places
from ._messages import warn
from ._native import Error
from ._reader import BUFFER_SIZE, Reader
from ._record import END, Decoded, Record
from ._sequence import Sequence

T = TypeVar("T")

#: Counts the forks at which another thread was at work, and so may have held a lock.
_busy_forks = 0


def _after_fork() -> None:
    global _busy_forks
    _busy_forks += _native.is_busy()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


@dataclass(frozen=True, slots=True)
class Member:
    """A file, a folder or a symbolic link in an archive. One from a stream has no mode or time."""

    name: str
    kind: Literal["file", "folder", "link"]
    size: int
    mode: int | None
    mtime: float | None
    link_target: str | None


class Archive:
    """An archive, opened for reading as pyfaidx's `Fasta` and pysam's `FastaFile` open FASTA.

    Threads can share it and forked processes inherit it. It pickles if it was opened by its path.
    An id that several members have must be given as `id@member`.

    `source` is a path or a binary file, which stays open. An increment needs its `bases`. About
    `cache` bytes of decoded blocks are kept. Long calls use `threads` threads; 0 is all cores.
    `memory` is a cap in bytes, in place of any that the archive was written with.
    """

    _opened: _native.Archive | None
    _ids: list[str] | None
    _lengths: list[int] | None

    def __init__(
        self,
        source: Path | Readable,
        *,
        bases: Path | Iterable[Path] = (),
        cache: int | None = None,
        memory: int | None = None,
        threads: int = 0,
    ) -> None:
        checked(source, "read")
        #: The path that was given, or the name of the file object if it has one.
        self.filename = os.fspath(source) if is_path(source) else name_of(source)
        # Whoever opens it again may be in another folder.
        self._source = absolute(source) if is_path(source) else source
        self._settings: dict[str, Any] = {
            "bases": [absolute(base) for base in listed(bases)],
            "cache": cache,
            "memory": memory,
            "threads": threads,
        }
        self._selections: tuple[list[str], ...] = ()
        self._adopt(self._open(source))

    # As a mapping, as in pyfaidx

    def __getitem__(self, key: str | int) -> Record:
        """The record with this id or `id@member`, or with this place in `keys()`."""
        key = key if isinstance(key, str) else self.references[key]
        (id, member), count = self._handle().resolve(key)
        if count > 1:
            _warn_of_repeated(key, count)
        return Record(id, member, _Stored(self, key, 0))

    def __contains__(self, id: object) -> bool:
        return isinstance(id, str) and bool(self._handle().matches(id))

    def __len__(self) -> int:
        """The number of `keys()`."""
        return len(self.references)

    def __iter__(self) -> Iterator[Record]:
        """Every record in order, each decoded whole. This is the quickest way to read them all."""
        for batch in self._handle().records():
            for id, member, header, letters in batch:
                yield Record(id, member, Decoded(header, letters))

    def keys(self) -> list[str]:
        """The ids in order, each once; as `id@member` where several members have one."""
        return list(self.references)

    def values(self) -> list[Record]:
        return [self[id] for id in self.references]

    def items(self) -> list[tuple[str, Record]]:
        return [(id, self[id]) for id in self.references]

    @overload
    def get(self, id: str) -> Record | None: ...
    @overload
    def get(self, id: str, default: T) -> Record | T: ...
    def get(self, id: str, default: object = None) -> object:
        return self[id] if id in self else default  # noqa: SIM401

    def find(self, id: str) -> list[Record]:
        """Every record that has this id, in order."""
        found = enumerate(self._handle().matches(id))
        return [Record(*names, _Stored(self, id, place)) for place, names in found]

    def intervals(self, bed: Path) -> list[Sequence]:
        """The letters of each interval of a BED file, on its strand and by its name if it has one."""
        sequences = []
        for id, start, end, name, is_reverse in _native.read_bed(bed):
            sequence = self.get_seq(id, start + 1, end, is_reverse)
            if len(sequence) < end - start:
                warn(f"{id}:{start + 1}-{end} reaches past the end of its record")
            sequence.name = name or id
            sequences.append(sequence)
        return sequences

    def get_seq(self, name: str, start: int, end: int, rc: bool = False) -> Sequence:
        """Counted from 1 with both ends included; with `rc`, the reverse complement."""
        letters = self.fetch(name, start - 1, end)
        sequence = Sequence(letters, name, range(start - 1, start - 1 + len(letters)))
        return -sequence if rc else sequence

    # As in pysam

    def fetch(
        self,
        reference: str | None = None,
        start: int | None = None,
        end: int | None = None,
        region: str | None = None,
    ) -> str:
        """The letters from `start` up to `end`, counted from 0, as far as the record reaches.

        Instead, `region` may be as samtools has it: `chr1:101-350`, counted from 1.
        """
        handle = self._handle()
        if region is not None and (reference, start, end) == (None, None, None):
            reference, start, end = handle.region(region)
        elif region is not None or reference is None:
            raise Error("give either a reference, with any start and end, or a region")
        start, end = start or 0, END if end is None else end
        if not 0 <= start <= end:
            raise Error(f"{reference}: there is no range from {start} to {end}")
        letters, count = handle.fetch(reference, None, start, end)
        if count > 1:
            _warn_of_repeated(reference, count)
        return letters

    @property
    def references(self) -> list[str]:
        """As `keys()`, but the list is the archive's own, and must not be changed."""
        handle = self._handle()
        if self._ids is None:
            self._ids = list(dict.fromkeys(handle.keys()))
        return self._ids

    @property
    def lengths(self) -> list[int]:
        """The number of letters of each of the `references`."""
        handle = self._handle()
        if self._lengths is None:
            first: dict[str, int] = {}
            for id, length in zip(handle.keys(), handle.lengths(), strict=True):
                first.setdefault(id, length)
            self._lengths = list(first.values())
        return self._lengths

    @property
    def nreferences(self) -> int:
        return len(self)

    def get_reference_length(self, reference: str) -> int:
        return len(self[reference])

    # Searching

    def locate(
        self,
        queries: Queries,
        *,
        mismatches: int = 0,
        identity: float | None = None,
        coverage: float | None = None,
        allow_unknown: bool = False,
        molecule: Molecule | None = None,
        forward_only: bool = False,
        flank: int | None = None,
        progress: Progress | None = None,
    ) -> list[Place]:
        """Every place of the queries, on both strands, as `supercoil locate` finds them.

        The queries are a sequence of IUPAC codes, several, several by name, or a file's
        `pathlib.Path`. A pattern may have `mismatches`. With an `identity` in percent they are
        genes, and may have indels too; a `coverage` in percent also finds parts of them.
        """
        settings = Settings(
            mismatches, identity, coverage, allow_unknown, molecule, forward_only, flank
        )
        return list(places(self._handle(), queries, settings, progress))

    def locate_iter(
        self, queries: Queries, *, progress: Progress | None = None, **settings: Any
    ) -> Iterator[Place]:
        """As `locate`, but gives the places as they are found, in bounded memory."""
        return places(self._handle(), queries, Settings(**settings), progress)

    # Members

    @property
    def members(self) -> list[Member]:
        return [Member(*fields) for fields in self._handle().members()]

    def select(self, *names: str) -> "Archive":
        """The same archive and cache, with only these members or the members of these folders."""
        selection = Archive.__new__(Archive)
        selection.__dict__.update(self.__dict__, _selections=(*self._selections, list(names)))
        selection._adopt(self._handle().select(list(names)))
        return selection

    @overload
    def open(self, member: str, mode: Literal["r", "rb"] = "rb") -> BinaryIO: ...
    @overload
    def open(self, member: str, mode: Literal["rt"], encoding: str | None = None) -> TextIO: ...
    def open(self, member: str, mode: str = "rb", encoding: str | None = None) -> BinaryIO | TextIO:
        """A member's content, as a file to read."""
        if mode not in ("r", "rb", "rt") or (encoding and mode != "rt"):
            raise Error("mode is 'rb', or 'rt' with any encoding")
        content = self._handle().select([member]).content
        binary = io.BufferedReader(Reader(content, member, can_rewind=True), BUFFER_SIZE)
        return io.TextIOWrapper(binary, io.text_encoding(encoding)) if mode == "rt" else binary

    def extract(
        self,
        folder: Path,
        *,
        compression: Literal["gz", "bz2", "xz", "zst"] | None = None,
        progress: Progress | None = None,
    ) -> None:
        """Puts the members into `folder`. A file that is there already is an error.

        With `compression`, each file is compressed and named accordingly; `gz` is BGZF.
        """
        self._handle().extract(folder, compression, progress)

    def write_subset(self, path: Path, *, progress: Progress | None = None) -> None:
        """Makes a new archive of these members, which holds nothing of any other."""
        self._handle().write_subset(path, progress)

    def verify(self, *, progress: Progress | None = None) -> None:
        """Decodes and checks every member, and raises `Error` on damage, even if mendable."""
        self._handle().verify(progress)

    # Opening and closing

    @property
    def closed(self) -> bool:
        return self._opened is None

    def close(self) -> None:
        self._opened = None

    def __enter__(self) -> "Archive":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<supercoil.Archive {self.filename!r}>"

    def __getstate__(self) -> dict[str, Any]:
        if not is_path(self._source):
            raise TypeError("an Archive pickles only if it was opened by its path")
        kept = ("filename", "_source", "_settings", "_selections")
        state = {name: getattr(self, name) for name in kept}
        return state | {"fingerprint": self._handle().fingerprint()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        fingerprint = state.pop("fingerprint")
        self.__dict__.update(state)
        self._open_again(fingerprint)

    def _open_again(self, fingerprint: int) -> None:
        changed = Error(f"{self.filename}: has changed since it was opened")
        try:
            handle = self._open(self._source)
        except KeyError:
            raise changed from None
        if handle.fingerprint() != fingerprint:
            raise changed
        self._adopt(handle)

    def _open(self, source: Any) -> _native.Archive:
        options = _native.Options(name=name_of(source), **self._settings)
        place = Cursor(source, 0, threading.Lock()) if can_seek(source) else source
        handle = _native.Archive(place, can_seek(source), options)
        for names in self._selections:
            handle = handle.select(names)
        return handle

    def _adopt(self, handle: _native.Archive) -> None:
        self._opened, self._busy_forks = handle, _busy_forks
        self._ids = self._lengths = None

    def _handle(self) -> _native.Archive:
        if self._opened is not None and self._busy_forks != _busy_forks:
            if not is_path(self._source) and not can_seek(self._source):
                raise Error("an archive from a pipe cannot be read after this fork")
            self._open_again(self._opened.fingerprint())
        if (handle := self._opened) is None:
            raise Error("the archive is closed")
        return handle


def _warn_of_repeated(id: str, count: int) -> None:
    warn(f"{count} records of one member have the id {id}; this is the first, and find() gives all")


class _Stored(NamedTuple):
    """The content of the record that has this `place` among those with the `key`."""

    archive: Archive
    key: str
    place: int

    def header(self) -> str:
        return self.archive._handle().header(self.key, self.place)

    def length(self) -> int:
        return self.archive._handle().length(self.key, self.place)

    def letters(self, start: int, end: int) -> str:
        return self.archive._handle().fetch(self.key, self.place, start, end)[0]
