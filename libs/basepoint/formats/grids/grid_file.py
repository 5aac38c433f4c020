"""A grid from a MATPOWER or a PSS/E RAW file, told apart by content."""

from os import PathLike
from pathlib import Path

from basepoint.errors import InputError
from basepoint.formats.files.kinds import Kind, kind_of
from basepoint.formats.files.text import decode, read_bytes
from basepoint.formats.grids.matpower import case_file as matpower
from basepoint.formats.grids.raw.raw_file import parse_raw
from basepoint.network.grid import Grid


def read_grid(path: str | PathLike[str]) -> Grid:
    """A RAW file has no costs, so its generators have no `marginal_cost`."""
    data = read_bytes(Path(path), matpower.MAX_GRID_BYTES)
    return grid_from(data, str(path))


def grid_from(data: bytes, source: str) -> Grid:
    kind = kind_of(data)
    if len(data) > matpower.MAX_GRID_BYTES:
        raise InputError(f"{source}: larger than the limit of {matpower.MAX_GRID_BYTES >> 20} MiB")
    if kind is Kind.MAT:
        return matpower.read_mat(data, source)
    if kind not in (Kind.MATPOWER, Kind.RAW):
        raise kind.refusal(source, "a MATPOWER or PSS/E RAW grid")
    parse = parse_raw if kind is Kind.RAW else matpower.parse_case
    return parse(decode(data, source, any_code_page=True), source)
