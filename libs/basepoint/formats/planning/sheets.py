"""A study's findings as tables."""

from collections.abc import Iterator

from basepoint.competitiveness.planning.study_result import PairFinding, PlanningResult
from basepoint.formats.files.spreadsheet import Cell, Sheet


def findings_sheet(result: PlanningResult) -> Sheet:
    """A row for each pair and period. A later test reads it as its prior findings."""
    header = ["period", "pair", "contingency", "element", "reverse", "limit_mw", "competitive"]
    header += ["reasons", "import_eci", "export_eci", "pivotal", "import_shares", "export_shares"]
    year = None if result.competitive_for_year is None else set(result.competitive_for_year)
    rows = (
        [*_finding_cells(each), *([] if year is None else [each.pair in year])]
        for each in result.findings
    )
    return Sheet("Findings", header + ["competitive_for_year"] * (year is not None), rows)


def shares_sheet(result: PlanningResult) -> Sheet:
    header = ["period", "pair", "side", "owner", "share_percent", "pivotal"]
    rows: Iterator[list[Cell]] = (
        [each.period, each.pair, side, owner, round(100 * share, 4), pivotal]
        for each in result.findings
        for side, owner, share, pivotal in owner_shares(each)
    )
    return Sheet("Shares", header, rows)


def owner_shares(finding: PairFinding) -> Iterator[tuple[str, str, float, bool]]:
    """The side, the owner, its share, and whether it is pivotal."""
    # An owner can be pivotal with resources whose shift factors are too small to give it a share.
    small = [name for name in finding.pivotal_entities if name not in finding.import_shares]
    sides = {
        "import": finding.import_shares | dict.fromkeys(small, 0.0),
        "export": finding.export_shares,
    }
    for side, shares in sides.items():
        for owner, share in shares.items():
            pivotal = side == "import" and owner in finding.pivotal_entities
            yield side, owner, share, pivotal


def _finding_cells(finding: PairFinding) -> list[Cell]:
    indices = (finding.import_eci, finding.export_eci)
    return [
        *(finding.period, finding.pair, finding.contingency, finding.element, finding.reverse),
        *(finding.limit_mw, finding.competitive, "; ".join(finding.reasons)),
        *(None if index is None else round(index, 2) for index in indices),
        "; ".join(finding.pivotal_entities),
        *(
            "; ".join(f"{owner} {share:.2%}" for owner, share in shares.items())
            for shares in (finding.import_shares, finding.export_shares)
        ),
    ]
