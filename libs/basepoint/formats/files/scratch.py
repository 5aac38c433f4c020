"""Arrays set aside in a temporary file, so that memory does not grow with the input."""

import tempfile
import weakref
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from basepoint.errors import InputError

_IN_MEMORY_BYTES = 16 << 20


def no_room(error: OSError) -> InputError:
    folder = tempfile.gettempdir()
    return InputError(f"{folder}: {error.strerror}; set TMPDIR to a folder with more room")


class Scratch:
    """Items of one type, added at the end and read from anywhere."""

    def __init__(self, item: DTypeLike) -> None:
        self._item, self._count = np.dtype(item), 0
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self.close = weakref.finalize(self, self._file.close)

    def append(self, items: NDArray[Any]) -> int:
        """The position of the first."""
        first, self._count = self._count, self._count + items.size
        try:
            self._file.seek(first * self._item.itemsize)
            self._file.write(np.ascontiguousarray(items, self._item).tobytes())
            self._file.flush()
        except OSError as error:
            raise no_room(error) from None
        return first

    def read(self, first: int, count: int) -> NDArray[Any]:
        self._file.seek(first * self._item.itemsize)
        return np.frombuffer(self._file.read(count * self._item.itemsize), self._item)
