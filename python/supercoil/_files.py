"""Paths and file objects, as callers give them."""

import io
import os
import threading
from collections.abc import Callable, Iterable
from typing import Literal, Protocol, TypeGuard, TypeVar

Path = str | os.PathLike[str]
Level = Literal["fast", "default", "best"]
#: Called with the bytes that are done, and with their total if that is known.
Progress = Callable[[int, int | None], object]

T = TypeVar("T")


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


class Writable(Protocol):
    def write(self, data: bytes, /) -> object: ...


class Seekable(Readable, Protocol):
    def seek(self, offset: int, whence: int = ..., /) -> object: ...
    def tell(self) -> int: ...


def is_path(value: object) -> TypeGuard[Path]:
    return isinstance(value, str | os.PathLike)


def absolute(path: Path) -> str:
    """Unlike `os.path.abspath`, keeps `..`, whose meaning depends on links."""
    return os.fspath(path) if os.path.isabs(path) else os.path.join(os.getcwd(), path)


def listed(values: Path | Iterable[Path]) -> list[str]:
    """A list, from one name or path or from several."""
    if isinstance(values, str | os.PathLike):
        return [os.fspath(values)]
    return [os.fspath(value) for value in values]


def checked(place: T, method: str) -> T:
    """`place`, once it is known to be a path or a binary file with this method."""
    is_binary = hasattr(place, method) and not isinstance(place, io.TextIOBase)
    if not (is_binary or isinstance(place, str | os.PathLike)):
        raise TypeError(f"expected a path or a binary file, not {type(place).__name__}")
    return place


def name_of(file: object) -> str | None:
    """What messages call a file object."""
    name = None if is_path(file) else getattr(file, "name", None)
    return name.encode(errors="replace").decode() if isinstance(name, str) else None


def can_seek(file: object) -> TypeGuard[Seekable]:
    return hasattr(file, "seek") and bool(getattr(file, "seekable", lambda: True)())


class Cursor:
    """Reads a file from a position of its own.

    An ordinary file is read by position, since forked processes share its offset. Any other is
    moved and read under `lock`.
    """

    def __init__(self, file: Seekable, position: int, lock: "threading.Lock") -> None:
        self._file, self._position, self._lock = file, position, lock
        raw = file.raw if type(file) is io.BufferedReader else file
        self._raw = raw if type(raw) is io.FileIO and hasattr(os, "pread") else None

    def read(self, size: int, /) -> bytes:
        if self._raw is not None:
            data = os.pread(self._raw.fileno(), size, self._position)
        else:
            with self._lock:
                self._file.seek(self._position)
                data = self._file.read(size)
        self._position += len(data)
        return data

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> None:
        if whence == os.SEEK_END:
            with self._lock:
                self._file.seek(0, os.SEEK_END)
                self._position = self._file.tell()
        self._position = offset if whence == os.SEEK_SET else self._position + offset

    def tell(self) -> int:
        return self._position
