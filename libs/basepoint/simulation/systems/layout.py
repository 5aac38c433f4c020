"""A map and four zones for a grid that came with neither."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from basepoint.market.values import Floats
from basepoint.network.dc_model import DcModel
from basepoint.simulation.systems.system import Place

PIVOTS = 40
_SOUTH_WEST, _NORTH_EAST = Place(-104.0, 26.5), Place(-94.5, 35.0)


def layout(model: DcModel, western: Floats) -> Floats:
    """East and north of each bus, so that buses few branches apart lie close together.

    It is pivot scaling (Brandes and Pich, 2007), turned to put the `western` weights in the west.
    """
    count = len(model.bus_names)
    links = sparse.csr_array(
        (np.ones(len(model.from_bus)), (model.from_bus, model.to_bus)), (count, count)
    )
    hops = [dijkstra(links, directed=False, indices=0, unweighted=True)]
    for _ in range(min(PIVOTS, count) - 1):
        farthest = np.min(hops, axis=0).argmax()
        hops.append(dijkstra(links, directed=False, indices=farthest, unweighted=True))
    squares = np.square(hops).T
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    vectors, sizes, _ = np.linalg.svd(squares, full_matrices=False)
    plane = np.pad(vectors * sizes, ((0, 0), (0, 1)))[:, :2]
    # The sign of a singular vector is arbitrary, and must not depend on the machine.
    plane *= np.where(plane[np.abs(plane).round(6).argmax(axis=0), [0, 1]] < 0, -1.0, 1.0)
    east, north = plane.T
    turned = (east + 1j * north) * np.exp(1j * (np.pi - np.angle(western @ (east + 1j * north))))
    plane = np.c_[turned.real, turned.imag]
    # Buses that hang alike from one neighbour would hide each other.
    plane += np.random.default_rng(0).normal(0, 0.004 * np.ptp(plane) + 1e-9, plane.shape)
    across = (plane - plane.min(axis=0)) / np.maximum(np.ptp(plane, axis=0), 1e-12)
    return np.asarray(_SOUTH_WEST + across * np.subtract(_NORTH_EAST, _SOUTH_WEST)).round(4)


def zones(points: Floats, load_mw: Floats) -> list[str]:
    """Cut the map where the load divides about as ERCOT's does."""
    weights = np.maximum(load_mw, 0.0) + 1e-9
    names = np.full(len(points), "SOUTH", object)
    east, north = points.T
    for zone, order, share in (
        ("WEST", east, 0.12),
        ("NORTH", -north, 0.42),
        ("HOUSTON", -east, 0.5),
    ):
        left = np.flatnonzero(names == "SOUTH")
        ranked = left[np.argsort(order[left], kind="stable")]
        before = np.cumsum(weights[ranked]) - weights[ranked]
        names[ranked[before < share * weights[left].sum()]] = zone
    return list(names)
