import numpy as np
import pytest

from structures.evidence.places import Place, Places
from structures.models.structure import ClassMember, Structure

DEGREES_PER_M = 1 / 111_195
OLD, NEW = True, False


def located(*rows, name="Mill"):
    """Each row is an id, metres north of the entry's place, a name and if it is another."""
    register = Places.of(
        [Structure(key, 42 + m * DEGREES_PER_M, 13, ClassMember("c"), n) for key, m, n, _ in rows]
    )
    found = register.locate("a", Place(42, 13, name), np.array([r[3] for r in rows]))
    owner = None if found.owner is None else register.ids[found.owner]
    return owner, *("".join(register.ids[list(r)]) for r in (found.likely, found.possible))


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([("a", 0, "Mill", OLD), ("b", 0, "Mill", NEW)], ("a", "", "")),
        ([("a", 30, "Mill", NEW), ("b", 5, "Inn", OLD)], ("a", "", "")),
        ([("a", 0, "Old mill", NEW)], ("a", "", "")),
        ([("b", 0.5, " mill", NEW)], ("b", "", "")),
        ([("a", 57_000, "Inn", NEW), ("b", 0, "Mill", NEW)], ("b", "", "a")),
        ([("a", 0, "Inn", NEW), ("b", 0, "Mill", NEW)], ("b", "", "a")),
        ([("a", 0, "Inn", NEW), ("b", 900, "Mill", NEW)], ("a", "", "b")),
        ([("a", 900, "Mill", NEW), ("b", 0, "Inn", NEW)], (None, "ab", "")),
        ([("a", 45, "Inn", NEW), ("b", 8, "Mill", NEW)], (None, "ab", "")),
        ([("a", 900, "Mill", NEW)], (None, "a", "")),
        ([("b", 20, "x", NEW), ("c", 40, "y", NEW), ("d", 9, "z", OLD)], (None, "b", "c")),
        ([("b", 900, "Mill", NEW)], (None, "b", "")),
        ([("b", 0, "Inn", OLD)], (None, "", "")),
    ],
)
def test_an_entry_is_matched_by_id_place_and_name(rows, expected):
    assert located(*rows) == expected


def test_in_a_terrace_a_shift_of_ids_is_seen_even_through_rounding():
    assert located(("a", 6, "", NEW), ("b", 0, "", NEW), name="") == ("b", "", "a")
    assert located(("a", 9, "", NEW), ("b", 3, "", NEW), name="") == ("a", "", "b")


def test_wings_on_one_spot_that_are_both_renamed_may_have_swapped_ids():
    assert located(("a", 0, "South", NEW), ("b", 0, "North", NEW)) == (None, "ab", "")
