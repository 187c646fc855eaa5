"""Checks of round trips that need no decompressed copy on the disk."""

import fcntl
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, NamedTuple

from .process import Cost, Timed

CHUNK = 1 << 20


class Checksum(NamedTuple):
    length: int
    crc32: int

    @classmethod
    def of(cls, parts: Iterable[bytes]) -> "Checksum":
        length = crc32 = 0
        for part in parts:
            length, crc32 = length + len(part), zlib.crc32(part, crc32)
        return cls(length, crc32)


def widen(pipe: IO[bytes]) -> None:
    """Linux's default of 64 kB would make gigabytes wait on context switches."""
    with suppress(AttributeError, OSError):
        fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, CHUNK)


def chunks(source: IO[bytes]) -> Iterator[bytes]:
    while chunk := source.read(CHUNK):
        yield chunk


def of_output(command: list[str], folder: Path, timeout: int) -> tuple[Checksum, Cost]:
    """The checksum of what `command` prints, and its cost beside the reader of the pipe."""
    with Timed(command, folder, timeout) as timed:
        assert timed.child.stdout
        with timed.child.stdout as pipe:
            widen(pipe)
            checksum = Checksum.of(chunks(pipe))
    return checksum, timed.cost
