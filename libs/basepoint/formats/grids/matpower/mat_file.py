"""The variables of a case that was saved as a MATLAB `.mat` file."""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from itertools import islice
from math import prod
from typing import Any

import numpy as np
from scipy import sparse

from basepoint.errors import InputError
from basepoint.formats.grids.matpower.expression import MAX_ELEMENTS, MAX_NESTING, Datum

MAX_UNPACKED_BYTES = 256 << 20
MAX_ARRAYS = 1_000_000  # each name in a cell array is one

_HEADER_BYTES = 128
_HDF5 = b"\x89HDF\r\n\x1a\n"
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CHARACTERS, _SPARSE, _NUMERIC, _OPAQUE = 4, 5, range(6, 16), 17  # classes of array
_COMPLEX = 0x800
_UNREAD = "an object"  # stands for what is neither numbers nor names


def mat_variables(data: bytes, source: str) -> tuple[dict[str, Datum], list[str]]:
    """The case's fields, named as by `run_script`, and notes on what else the file holds."""
    if data.startswith((b"MATLAB 7.3", _HDF5)) or data.startswith(_HDF5, 512):
        raise InputError(
            f"{source}: is a version 7.3 (HDF5) .mat file, which is not read. In MATLAB, write it "
            "with savecase, or with save('case.mat', 'mpc', '-v7')"
        )
    try:
        saved = _load(data, source)
        cases = [name for name, value in saved.items() if {"bus", "branch"} <= {*_fields(value)}]
        if not cases:
            return {k: v for name in saved for k, v in _flat(f"mpc.{name}", saved[name])}, []
        chosen = "mpc" if "mpc" in cases else cases[0]
        if saved[chosen].size != 1 or (len(cases) > 1 and chosen != "mpc"):
            raise InputError(f"{source}: holds several cases ({', '.join(cases)}); save one alone")
        others = ", ".join(name for name in saved if name != chosen)
        notes = [f"{source}: the case is {chosen}; not read: {others}"] if others else []
        return dict(_flat("mpc", saved[chosen])), notes
    except InputError:
        raise
    except Exception as error:  # SciPy's reader raises a dozen kinds on damaged data
        raise InputError(f"{source}: the .mat data is damaged or cut short: {error}") from None


def _load(data: bytes, source: str) -> dict[str, Any]:
    from scipy.io import loadmat

    _Inspection(data, source).walk(memoryview(data)[_HEADER_BYTES:], 0)
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # of a repeated or unreadable variable
        saved = loadmat(io.BytesIO(data))
    return {name: value for name, value in saved.items() if not name.startswith("__")}


class _Inspection:
    """SciPy trusts a file's sizes and type codes, and can crash on them. This goes first."""

    def __init__(self, data: bytes, source: str) -> None:
        self._source = source
        self._order = ">" if data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"MI" else "<"
        self._bytes_left, self._arrays_left = MAX_UNPACKED_BYTES, MAX_ARRAYS

    def walk(self, data: memoryview, depth: int) -> None:
        self._within(depth <= MAX_NESTING, f"{MAX_NESTING} levels of nesting")
        for kind, body in self._elements(data):
            if kind == _COMPRESSED:
                self.walk(self._unpacked(body), depth + 1)
            elif kind == _MATRIX:
                self._array(body)
                self.walk(body, depth + 1)
            elif kind not in _PLAIN_TYPES:
                raise ValueError(f"it has an element of type {kind}")

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(f"{self._order}II", data, at)
            if kind >> 16:  # up to four bytes are packed into the tag
                yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
                at += 8
                continue
            if at + 8 + size > len(data):
                raise ValueError("it ends inside a variable")
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def _array(self, body: memoryview) -> None:
        self._arrays_left -= 1
        self._within(self._arrays_left >= 0, f"{MAX_ARRAYS:,} arrays")
        if not body:
            return
        parts = list(islice(self._elements(body), 8))
        flags = struct.unpack(f"{self._order}II", parts[0][1])[0]
        if (array_class := flags & 0xFF) == _OPAQUE:
            return
        shape = np.frombuffer(parts[1][1], f"{self._order}u4").tolist()
        size = shape[-1] if array_class == _SPARSE else prod(shape)
        self._within(size <= MAX_ELEMENTS, f"{MAX_ELEMENTS:,} numbers in a table")
        if array_class in (_CHARACTERS, _SPARSE, *_NUMERIC):
            # Flags, shape, name and values; a sparse array has two lists of positions as well.
            count = 4 + 2 * (array_class == _SPARSE) + bool(flags & _COMPLEX)
            if len(shape) < 2 or [kind in _PLAIN_TYPES for kind, _ in parts] != [True] * count:
                raise ValueError("an array's parts do not fit its class")

    def _unpacked(self, body: memoryview) -> memoryview:
        unpacked = zlib.decompressobj().decompress(body, self._bytes_left + 1)
        self._bytes_left -= len(unpacked)
        self._within(self._bytes_left >= 0, f"{MAX_UNPACKED_BYTES >> 20} MiB unpacked")
        return memoryview(unpacked)

    def _within(self, holds: bool, limit: str) -> None:
        if not holds:
            raise InputError(f"{self._source}: is beyond the limit of {limit}")


def _fields(value: Any) -> tuple[str, ...]:
    return getattr(getattr(value, "dtype", None), "names", None) or ()


def _flat(name: str, value: Any) -> Iterator[tuple[str, Datum]]:
    if _fields(value) and value.size == 1:
        for field in _fields(value):
            yield from _flat(f"{name}.{field}", value[field].item())
    else:
        yield name, _datum(value)


def _datum(value: Any) -> Datum:
    if sparse.issparse(value) and prod(value.shape) <= MAX_ELEMENTS:
        value = sparse.csc_array(value)
        value.check_format(full_check=True)
        value = value.toarray()
    if not isinstance(value, np.ndarray) or value.ndim > 2:
        return _UNREAD
    if value.dtype.kind == "U":  # the rows of a character matrix
        rows = value.ravel().tolist()
        return [[row] for row in rows] if len(rows) > 1 else "".join(rows)
    if not value.size:
        return np.empty((0, 0))
    if value.dtype.kind == "O":
        return [[_cell(cell) for cell in row] for row in np.atleast_2d(value)]
    if value.dtype.kind in "biufc" and not value.imag.any():
        return np.atleast_2d(value.real).astype(float)
    return _UNREAD


def _cell(value: Any) -> Datum:
    return "" if isinstance(value, np.ndarray) and not value.size else _datum(value)
