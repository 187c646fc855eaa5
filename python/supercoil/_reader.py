"""An archive's content, as a file to read."""

import io
import os
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

BUFFER_SIZE = 1 << 18


class Reader(io.RawIOBase):
    """Reads the chunks that `decode` gives. As in `gzip`, a seek backwards starts again."""

    mode = "rb"
    _chunks: Iterator[bytes] | None

    def __init__(self, decode: Callable[[], Iterator[bytes]], name: str, can_rewind: bool) -> None:
        self.name, self._decode, self._can_rewind = name, decode, can_rewind
        self._rewind()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._can_rewind

    def readinto(self, buffer: "WriteableBuffer", /) -> int:
        target = memoryview(buffer).cast("B")
        taken = self._take(len(target))
        target[: len(taken)] = taken
        return len(taken)

    def readall(self) -> bytes:
        return b"".join(iter(lambda: self._take(BUFFER_SIZE), b""))

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        while whence == os.SEEK_END and self._take(BUFFER_SIZE):
            pass
        target = offset if whence == os.SEEK_SET else self._position + offset
        if target < self._position:
            self._rewind()
        while self._position < target and self._take(target - self._position):
            pass
        return self._position

    def close(self) -> None:
        # Dropping the chunks stops the decoder, and frees the archive.
        self._chunks, self._decode = iter(()), lambda: iter(())
        super().close()

    def _rewind(self) -> None:
        self._chunks = None
        self._chunk, self._position = memoryview(b""), 0

    def _take(self, most: int) -> memoryview:
        """Empty only at the end. Decoding starts here, so that a fork before it does no harm."""
        if self._chunks is None:
            self._chunks = self._decode()
        if not self._chunk:
            self._chunk = memoryview(next(self._chunks, b""))
        taken, self._chunk = self._chunk[:most], self._chunk[most:]
        self._position += len(taken)
        return taken
