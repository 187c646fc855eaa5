"""`supercoil.open`."""

import atexit
import contextlib
import io
import itertools
import os
import threading
import weakref
from collections.abc import Iterable, Iterator
from typing import IO, TYPE_CHECKING, Any, BinaryIO, Literal, TextIO, cast, overload

from . import _native
from ._files import (
    Cursor,
    Level,
    Path,
    Readable,
    Writable,
    absolute,
    can_seek,
    checked,
    is_path,
    listed,
    name_of,
)
from ._reader import BUFFER_SIZE, Reader

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_LEVELS: dict[int, Level] = {0: "fast", 1: "fast", 2: "fast", 3: "fast", 9: "best"}


_writers: "weakref.WeakSet[IO[Any]]" = weakref.WeakSet()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_writers.clear)


@atexit.register
def _close_writers() -> None:
    """Completes the archives that were left open, while threads can still call file objects."""
    with contextlib.ExitStack() as stack:
        stack.callback(_native.leave_files)
        for writer in _writers:
            stack.callback(writer.close)


class Writer(io.RawIOBase):
    """Compresses what is written to it. Closing it completes the archive."""

    mode = "wb"

    def __init__(self, encoder: _native.Encoder, name: str) -> None:
        self.name = name
        self._encoder: _native.Encoder | None = encoder
        self._position, self._process = 0, os.getpid()

    def writable(self) -> bool:
        return True

    def write(self, data: "ReadableBuffer", /) -> int:
        chunk = bytes(memoryview(data).cast("B")[:BUFFER_SIZE])
        count = self._encoder.write(chunk) if self._encoder else len(chunk)
        self._position += count
        return count

    def tell(self) -> int:
        return self._position

    def close(self) -> None:
        if not self.closed:
            super().close()
            # A forked child leaves the archive to its parent.
            if self._encoder and self._process == os.getpid():
                self._encoder.finish()

    def leave(self, exception: object) -> None:
        """Gives up the archive if a `with` block has failed, since a part would pass for the whole."""
        is_success = isinstance(exception, SystemExit) and exception.code in (0, None)
        if not (exception is None or is_success or isinstance(exception, GeneratorExit)):
            self._encoder = None


class _BinaryWriter(io.BufferedWriter):
    raw: Writer

    def __exit__(self, kind: object, exception: object, traceback: object) -> None:
        self.raw.leave(exception)
        self.close()


class _TextWriter(io.TextIOWrapper):
    def __exit__(self, kind: object, exception: object, traceback: object) -> None:
        cast(_BinaryWriter, self.buffer).raw.leave(exception)
        self.close()


@overload
def open(
    filename: Path | Readable | Writable,
    mode: Literal["r", "rb", "w", "wb", "x", "xb", "a", "ab"] = "rb",
    compresslevel: int | None = None,
    encoding: None = None,
    errors: None = None,
    newline: None = None,
    *,
    level: Level | None = None,
    bases: Path | Iterable[Path] = (),
    threads: int = 0,
) -> BinaryIO: ...
@overload
def open(
    filename: Path | Readable | Writable,
    mode: Literal["rt", "wt", "xt", "at"],
    compresslevel: int | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    level: Level | None = None,
    bases: Path | Iterable[Path] = (),
    threads: int = 0,
) -> TextIO: ...
@overload
def open(
    filename: Path | Readable | Writable,
    mode: str,
    compresslevel: int | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    level: Level | None = None,
    bases: Path | Iterable[Path] = (),
    threads: int = 0,
) -> IO[Any]: ...
def open(
    filename: Any,
    mode: str = "rb",
    compresslevel: int | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    level: Level | None = None,
    bases: Path | Iterable[Path] = (),
    threads: int = 0,
) -> IO[Any]:
    """Opens an archive's content as a file, as `gzip.open` does.

    Reading gives every member, one after another. What is written is on the disk only once the file
    is closed; until then the path keeps what it had, and so it does if a `with` block fails.
    `compresslevel` is as the command's `-1` to `-9`.
    """
    action, is_text = mode.replace("t", "", 1).replace("b", "", 1), "t" in mode
    if action not in ("r", "w", "x", "a") or (is_text and "b" in mode):
        raise _native.Error(f"invalid mode: {mode!r}")
    if not is_text and (encoding, errors, newline) != (None, None, None):
        raise _native.Error("encoding, errors and newline are only for text modes")
    if compresslevel is not None:
        if level is not None or not 0 <= compresslevel <= 9:
            raise _native.Error("give either level, or a compresslevel from 0 to 9")
        level = _LEVELS.get(compresslevel, "default")
    if is_text:
        encoding = io.text_encoding(encoding)
        # A wrong encoding must fail before a writer exists, since closing that replaces the file.
        io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    if isinstance(filename, bytes):
        filename = os.fsdecode(filename)
    checked(filename, "read" if action == "r" else "write")
    name = os.fspath(filename) if is_path(filename) else name_of(filename) or ""
    options = _native.Options(
        level=level,
        bases=listed(bases),
        overwrite=action == "w",
        name=name_of(filename),
        threads=threads,
    )
    binary: io.BufferedReader | io.BufferedWriter
    if action == "r":
        binary = io.BufferedReader(_reader(filename, name, options), BUFFER_SIZE)
    else:
        if is_path(filename):
            # The archive gets its name later, when the current folder may be another.
            filename = absolute(filename)
        append = action == "a" and is_path(filename) and os.path.exists(filename)
        member = _next_name(filename, options) if append else ""
        encoder = _native.Encoder(filename, member, append, options)
        binary = _BinaryWriter(Writer(encoder, name), BUFFER_SIZE)
    wrapper = io.TextIOWrapper if action == "r" else _TextWriter
    file = wrapper(binary, encoding, errors, newline) if is_text else binary
    if action != "r":
        _writers.add(file)
    return file


def _next_name(archive: Path, options: _native.Options) -> str:
    """A name for an appended member, since only one member can go without."""
    names = {member[0] for member in _native.Archive(archive, True, options).members()}
    candidates = (f"part-{number}" for number in itertools.count(len(names) + 1))
    return next(name for name in candidates if name not in names)


def _reader(source: Any, name: str, options: _native.Options) -> Reader:
    if is_path(source):
        return Reader(_native.Archive(source, True, options).content, name, can_rewind=True)
    if not can_seek(source):
        return Reader(lambda: _native.decode(source, options), name, can_rewind=False)
    start, lock = source.tell(), threading.Lock()

    def decode() -> Iterator[bytes]:
        return _native.decode(Cursor(source, start, lock), options)

    return Reader(decode, name, can_rewind=True)
