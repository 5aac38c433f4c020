"""One made-up grid as the RAW text of each version, with every kind of record that is read."""

import re

LATER_SECTIONS = "AREA DC VSC CORRECTION MULTI-TERMINAL MULTI-SECTION ZONE TRANSFER OWNER FACTS"


def raw_text(version, **sections):
    """`sections` add lines to a section, by its name in lower case."""
    named, since_35 = "'NAME', " * (version >= 34), "0, " * (version >= 35)

    def rates(normal, emergency=0):
        return ", ".join(map(str, [normal, emergency] + [0] * (10 if version >= 34 else 1)))

    def generator(bus, unit, mw, status=1, mode=0):
        return (
            f"{bus}, '{unit}', {mw}, 0, 99, -99, 1.0, 0, {since_35}100, 0, 1, 0, 0, 1, {status}, "
            f"100, {2 * mw}, 10, {since_35}1, 1, 0, 1, 0, 1, 0, 1, {mode}, 1"
        )

    def line(ends, circuit, reactance, status=1):
        return (
            f"{ends}, '{circuit}', 0.01, {reactance}, 0.02, {named}{rates(300, 330)}, "
            f"0, 0, 0, 0, {status}, 1, 0, 1, 1"
        )

    def head(ends, cw, cz, status=1):
        return f"{ends}, 'T1', {cw}, {cz}, 1, 0, 0, 2, 'A/B, C', {status}, 1, 1"

    def winding(volts, nominal=0, angle=0, mode=0, table=0):
        return (
            f"{volts}, {nominal}, {angle}, {rates(200, 220)}, {mode}, 0, {since_35}"
            f"1.1, 0.9, 1.1, 0.9, 33, {table}, 0, 0, 0"
        )

    parts = {
        "bus": [
            "1, 'O'BRIEN 345', 345, 3, 1, 1, 1, 1, 0",
            "2, 'EAST/WEST, 2', 345, 2, 1, 1, 1, 1, 0 / a comment, with 'a quote",
            "3, 'THREE', 138, 1, 2, 1, 1, 1, 0",
            "4, 'FOUR', 138, 1, 2, 1, 1, 1, 0",
            "5, 'FIVE', 13.8, 1, 2, 1, 1, 1, 0",
            "6, 'DEAD', 138, 4, 2, 1, 1, 1, 0",
        ],
        "load": [
            "3, '1', 1, 2, 1, 150, 0, 0, 0, 0, 0, 1, 1",
            "3, '2', 0, 2, 1, 999, 0, 0, 0, 0, 0, 1, 1",
            "4, '1', 1, 2, 1, 120, 0, 0, 0, 0, 0, 1, 1",
            "5, '1', 1, 2, 1, 30, 0, 0, 0, 0, 0, 1, 1",
        ],
        "shunt": [],
        "generator": [
            generator(1, "1", 200),
            generator(2, "W ", 100, mode=1),
            generator(2, "2", 50, status=0),
        ],
        "branch": [line("1, 2", "A", 0.05), line("1, 2", "B", 0.05, 0), line("3, 4", "1", 0.1)],
        **({"switch": []} if version >= 34 else {}),
        "transformer": [
            *[head("1, 3, 0", 1, 1), "0, 0.08, 100", winding(1.05), "0.95, 0"],
            *[head("2, 4, 0", 2, 2), "0, 0.2, 400", winding(362.25, 345, -5), "138, 138"],
            *[head("1, 4, 0", 3, 3), "6000000, 0.05, 200", winding(1.0, 362.25), "1.0, 138"],
            *[head("2, 3, 5", 1, 2), "0, 0.2, 200, 0, 0.15, 50, 0, 0.18, 50, 1, 0"],
            *[winding(1.02), winding(1.0, angle=3), winding(0.98)],
        ],
        **{name.lower(): [] for name in LATER_SECTIONS.split()},
        "switched": ["3, 1, 1.05, 0.95, 0, 100, '', 30, 1, 30"],
        "gne": [],
        "induction": [],
    }
    if version <= 30:  # a bus holds its shunt, and switched shunts come before the corrections
        parts["bus"] = [re.sub(r"(', [\d.]+, \d),", r"\1, 0, 5,", bus) for bus in parts["bus"]]
        order = [name for name in parts if name not in ("shunt", "switched", "gne", "induction")]
        order.insert(order.index("correction"), "switched")
        parts = {name: parts[name] for name in order}
    lines = [f"0, 100.00, {version}, 0, 1, 60.00 / made up", "A title, with a ' and a /", ""]
    if version >= 34:
        lines[:0] = ["@!IC, SBASE, REV"]
        lines += [
            "GENERAL, THRSHZ=0.0001",
            'RATING, 1, "RATE1 ", "SET 1"',
            "0 / END OF SYSTEM DATA",
        ]
    for name, records in parts.items():
        added = sections.get(name.replace("-", "_"), [])
        added = added(head=head, winding=winding, rates=rates) if callable(added) else added
        lines += [*records, *added, f"0 / END OF {name.upper()} DATA"]
    return "\n".join([*lines, "Q", ""])
