"""The parts of the references that need no OpenSees. `make validate` compares the rest."""

import pytest

from validation import make_references, references, stored_responses


def test_the_cyclic_path_is_that_of_the_stored_references(data):
    stored_m = stored_responses.stored_table(data, "steel01")["disp_m"]
    assert make_references.cyclic_path_m() == pytest.approx(stored_m, abs=1e-9)


def test_the_example_is_the_replay_that_the_tests_run(data):
    ours = references.replay_inputs(make_references.REPLAY)
    assert ours == references.replay_inputs(data / "laquila-2009")


def test_what_the_folder_holds_already_is_kept(tmp_path):
    names = ("steel01", stored_responses.HISTORIES)
    kept = [stored_responses.stored_path(tmp_path, name) for name in names]
    kept.append(tmp_path / "laquila-2009" / "structures.csv")
    for path in kept:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("mine")
    wrote, advice = make_references.fill(tmp_path)
    assert [path.read_text() for path in kept] == ["mine"] * 3
    assert wrote.endswith("aftertag.toml.")
    assert str(tmp_path / "laquila-2009" / "records") in advice
