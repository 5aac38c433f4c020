import pytest

from basepoint.errors import InputError
from basepoint.formats.grids.contingency_file import load_contingencies
from basepoint.formats.grids.matpower.case_file import load_grid
from tests.support.places import ROOT


@pytest.fixture
def read(tmp_path):
    def read(text, name="list.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding)
        listed = load_contingencies(tmp_path / name, load_grid(ROOT / "examples" / "four_bus.m"))
        return {each.name: (each.branches, each.generators) for each in listed}

    return read


def table(rows):
    return f"function chgtab = contab\ndefine_constants;\nchgtab = [\n{rows}\n];\n"


@pytest.mark.parametrize(
    "text",
    [
        "PAIR,1-3-1,1-3-2,G2\n1-2-1\n",
        "# outages\nPAIR;3-1-1\n;;\nPAIR;1-3-2\nPAIR; g2 \n2-1;\n",
        "Outages\n\nElement;Note;Contingency\n1-3-1;;PAIR\n1-3-2;x;PAIR\nG2;;PAIR\n1-2;;1-2-1\n",
        '"PAIR"\t"1-3-1"\t1-3-2\tG2\tG2\r\n\r\n1-2',
    ],
)
def test_a_plain_list_names_elements_in_any_usual_way(read, text):
    expected = {"PAIR": (("1-3-1", "1-3-2"), ("G2",)), "1-2-1": (("1-2-1",), ())}
    assert read(text) == read(text, encoding="utf-16") == expected


def test_rows_of_a_change_table_with_one_label_fail_together(read):
    rows = "1 0 CT_TBRCH 2 BR_STATUS CT_REP 0;\n7 0 2 3 8 1 0;\n1 0 CT_TBRCH 3 BR_STATUS CT_REP 0;"
    assert read(table(rows), "contab.m") == {"C1": (("1-3-1", "1-3-2"), ()), "C7": ((), ("G3",))}


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("list.csv", "", "holds no contingency"),
        ("list.csv", "A,G1\nB,1-3\n", "line 2: unknown branch or generator '1-3'; did you mean"),
        ("list.csv", ",G1,G2\n", "line 1: the contingency's name is blank"),
        ("list.csv", "Base Case,G1\n", "line 1: .*kept for the grid with no outage"),
        ("c.m", table("1 0 CT_TBRCH 6 BR_STATUS CT_REP 0"), "row 1: there is no branch 6"),
        ("c.m", table("1 0 CT_TBRCH 1 RATE_A CT_REL 0.5"), "row 1: only a change of BR_STATUS"),
        ("c.m", table("1 0 3"), "must return a MATPOWER change table"),
    ],
)
def test_a_bad_list_is_refused_with_its_place(read, name, text, cause):
    with pytest.raises(InputError, match=f"{name}: {cause}"):
        read(text, name)
