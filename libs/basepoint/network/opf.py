"""Released under this name. The dispatch of a grid is in `real_time.on_grid`."""

from basepoint.real_time.on_grid.opf import solve_grid as solve_grid
