"""A study's findings for people."""

from basepoint.competitiveness.planning.study_result import PairFinding, PlanningResult
from basepoint.formats.planning.sheets import owner_shares
from basepoint_cli.remote.listing import print_rows

OWNERS_SHOWN = 3


def show_findings(result: PlanningResult) -> None:
    columns = ["period", "pair", "competitive", "import_eci", "export_eci"]
    if all(each.export_eci is None for each in result.findings):
        columns.pop()
    print_rows(map(_row, result.findings), [*columns, "largest_import_shares", "pivotal", "why"])
    passed = sum(each.competitive for each in result.findings)
    print(
        f"\n{passed:,} of {len(result.findings):,} are competitive "
        f"in the {result.horizon} test of {result.method}."
    )
    if result.competitive_for_year is not None:
        print(f"Competitive for the year: {', '.join(result.competitive_for_year) or 'none'}")


def show_shares(result: PlanningResult) -> None:
    for finding in result.findings:
        verdict = "competitive" if finding.competitive else "non-competitive"
        print(f"{finding.pair}, {finding.period}: {'; '.join([verdict, *finding.reasons])}")
        sides = {"import": finding.import_eci, "export": finding.export_eci}
        rows = [
            {"side": side, "eci": _eci(sides[side]), "owner": owner, "share": f"{share:.2%}"}
            | {"pivotal": "yes" if pivotal else None}
            for side, owner, share, pivotal in owner_shares(finding)
        ]
        if rows:
            print_rows(rows, list(rows[0]))
        print()


def _row(finding: PairFinding) -> dict[str, object]:
    shares = [f"{owner} {share:.0%}" for owner, share in finding.import_shares.items()]
    return {
        "period": finding.period,
        "pair": finding.pair,
        "competitive": "yes" if finding.competitive else "no",
        "import_eci": _eci(finding.import_eci),
        "export_eci": _eci(finding.export_eci),
        "largest_import_shares": shares[:OWNERS_SHOWN],
        "pivotal": [*finding.pivotal_entities[:OWNERS_SHOWN]]
        + ["..."] * (len(finding.pivotal_entities) > OWNERS_SHOWN),
        "why": "; ".join(finding.reasons) or "passes every condition",
    }


def _eci(index: float | None) -> str | None:
    return None if index is None else f"{index:.0f}"
