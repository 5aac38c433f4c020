"""Released under this name. The reader is in `formats.grids.matpower`."""

from basepoint.formats.grids.matpower.case_file import load_grid as load_grid
