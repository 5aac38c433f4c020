"""A grid from a MATPOWER or a PSS/E RAW file, told apart by content."""

from os import PathLike
from pathlib import Path

from basepoint.formats.files.kinds import Kind, kind_of
from basepoint.formats.files.text import decode, read_bytes
from basepoint.formats.grids.matpower import case_file as matpower
from basepoint.formats.grids.raw.raw_file import parse_raw
from basepoint.network.grid import Grid


def read_grid(path: str | PathLike[str]) -> Grid:
    """A RAW file has no costs, so its generators have no `marginal_cost`."""
    data = read_bytes(Path(path), matpower.MAX_GRID_BYTES)
    kind = kind_of(data)
    if kind is Kind.RAW:
        return parse_raw(decode(data, str(path), any_code_page=True), str(path))
    if kind not in (Kind.MATPOWER, Kind.MAT):
        raise kind.refusal(path, "a MATPOWER or PSS/E RAW grid")
    return matpower.load_grid(path)
