"""A grid from a MATPOWER or a PSS/E RAW file, told apart by content."""

import re
from os import PathLike
from pathlib import Path

from basepoint.errors import InputError
from basepoint.formats.files.text import read_text
from basepoint.formats.grids.matpower import case_file as matpower
from basepoint.formats.grids.raw.raw_file import parse_raw
from basepoint.network.grid import Grid

# A RAW file opens with its change code and MVA base, perhaps under a line of headings.
_RAW_START = re.compile(r"\s*(@!|[01]\s*[,\s]\s*[\d.,])")


def read_grid(path: str | PathLike[str]) -> Grid:
    """A RAW file has no costs, so its generators have no `marginal_cost`."""
    text = read_text(Path(path), matpower.MAX_GRID_BYTES, any_code_page=True)
    if _RAW_START.match(text):
        return parse_raw(text, str(path))
    if text.lstrip().startswith("{"):
        raise InputError(f"{path}: is JSON; a grid is a MATPOWER .m file or a PSS/E RAW file")
    return matpower.load_grid(path)
