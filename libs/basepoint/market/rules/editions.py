"""The editions of the market. A stage asks an edition what it does, never which one it is."""

from basepoint.market.codes import Code


class Edition(Code):
    NPRR520 = "nprr520"
    NODAL_2007 = "nodal-2007"

    @property
    def tests_each_run(self) -> bool:
        """A test before each run finds the competitive constraints, and whom to mitigate.

        Otherwise a daily list names the constraints, and every on-line resource is capped.
        """
        return self is not Edition.NODAL_2007
