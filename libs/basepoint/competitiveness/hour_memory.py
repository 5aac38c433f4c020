"""What stays as it is until the Operating Hour ends (Protocols 3.19.4(4) and (8))."""

from typing import NamedTuple

from basepoint.competitiveness.real_time import Competitiveness
from basepoint.market.case import Case


class HourMemory(NamedTuple):
    non_competitive: tuple[str, ...] = ()
    mitigated: tuple[str, ...] = ()

    def after(self, case: Case, tested: Competitiveness) -> "HourMemory":
        """A designation is not the test's finding, so it ends when its own period does."""
        if not case.rules.edition.tests_each_run:
            return self
        designated = {each.name for each in case.constraints if each.designation}
        failed = {test.name for test in tested.constraints if not test.competitive} - designated
        return HourMemory(
            tuple(sorted(failed.union(self.non_competitive))),
            tuple(sorted({*self.mitigated, *tested.subject_to_mitigation})),
        )
