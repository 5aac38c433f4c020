"""Several problems of linked blocks as one, joined by a few columns that touch many of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from basepoint.market.values import Floats, Indices
from basepoint.solver.linked import LinkedBlocks


@dataclass(frozen=True)
class StackedBlocks(LinkedBlocks):
    """`matrix` is sparse, and `shared` has a row of ports for each part.

    Blocks, columns and ports are each part's in turn, and then the joining ones. The dense rows of
    all the parts come before their links.
    """

    row_part: Indices
    link_part: Indices

    @classmethod
    def of(
        cls, parts: Sequence[LinkedBlocks], joining: Any, price: Floats, width: Floats
    ) -> "StackedBlocks":
        """`joining` has the dense rows of all parts, and a column for each flat joining block."""
        new = np.arange(len(price))
        columns = np.cumsum([0, *(len(each.port) for each in parts)])
        ports = np.cumsum([0, *(each.matrix.shape[1] for each in parts)])

        def shifted(field: str, by: Indices) -> list[Indices]:
            return [getattr(each, field) + at for each, at in zip(parts, by, strict=False)]

        # A part with fewer shared ports is filled up with one that has no entries.
        shared = np.full(
            (len(parts), max(len(each.shared) for each in parts)), ports[-1] + len(new)
        )
        for row, own in zip(shared, shifted("shared", ports), strict=True):
            row[: len(own)] = own
        diagonal = sparse.block_diag([sparse.csc_array(each.matrix) for each in parts])
        links = sparse.block_diag(
            [*(each.links for each in parts), sparse.csr_array((0, len(new)))]
        )
        numbers = np.arange(len(parts))
        return cls(
            column=np.concatenate([*shifted("column", columns), columns[-1] + new]),
            width=np.concatenate([*(each.width for each in parts), width]),
            price=np.concatenate([*(each.price for each in parts), price]),
            slope=np.concatenate([*(each.slope for each in parts), 0.0 * new]),
            matrix=sparse.hstack(
                [diagonal, joining, sparse.csc_array((joining.shape[0], 1))], "csc"
            ),
            target=np.concatenate(
                [each.target[: each.dense_rows] for each in parts]
                + [each.target[each.dense_rows :] for each in parts]
            ),
            port=np.concatenate([*shifted("port", ports), ports[-1] + new]),
            shared=shared,
            links=links.tocsr(),
            own_port=np.concatenate(shifted("own_port", ports)),
            row_part=np.repeat(numbers, [each.dense_rows for each in parts]),
            link_part=np.repeat(numbers, [len(each.own_port) for each in parts]),
        )

    def _kept(self, rows: Indices, links: Indices) -> dict[str, Any]:
        return {"row_part": self.row_part[rows], "link_part": self.link_part[links]}

    def _by_shared(self, others: Floats) -> Any:
        count, kinds = others.shape
        places = self.link_part[:, None] * kinds + np.arange(kinds)
        return sparse.csr_array(
            (others.ravel(), places.ravel(), kinds * np.arange(count + 1)),
            (count, self.shared.size),
        )

    def _crossing(self, own: Floats, others: Any) -> Any:
        shape = (self.matrix.shape[1], len(own))
        by_port = sparse.csc_array((own, self.own_port, np.arange(len(own) + 1)), shape)
        return (self.matrix @ (by_port @ others)).toarray()

    def _gram(self, weights: Floats) -> Floats:
        """Each part's rows are dense, so that BLAS does nearly all of it."""
        joining, ports, parts = self._pieces
        gram: Floats = ((joining * weights[ports]) @ joining.T).toarray()
        for rows, own, dense in parts:
            scaled = dense * np.sqrt(weights[own])
            gram[rows, rows] += scaled @ scaled.T
        return gram

    @cached_property
    def _pieces(self) -> tuple[Any, Indices, list[tuple[slice, Indices, Floats]]]:
        matrix: Any = self.matrix
        matrix.sort_indices()
        used = np.flatnonzero(np.diff(matrix.indptr))
        first = self.row_part[matrix.indices[matrix.indptr[used]]]
        single = first == self.row_part[matrix.indices[matrix.indptr[used + 1] - 1]]
        parts = []
        for part in np.unique(first[single]):
            rows = slice(*np.searchsorted(self.row_part, [part, part + 1]))
            own = used[single & (first == part)]
            parts.append((rows, own, matrix[:, own][rows].toarray()))
        return matrix[:, used[~single]], used[~single], parts
