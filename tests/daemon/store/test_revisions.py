import sqlite3
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daemon.bulletin.as_of import LATEST, AsOf
from daemon.errors import UserError
from daemon.store.database import Store
from daemon.store.records import known_records, known_rejections, load_component, put_record
from forecasting.accelerograms.record import Accelerogram, Record, Station

changes = st.lists(
    st.tuples(st.sampled_from("abc"), st.sampled_from(["1", "'; --", None])), max_size=15
)


@given(changes)
def test_a_snapshot_is_what_a_dictionary_held_at_that_time(tmp_path_factory, history):
    with Store(tmp_path_factory.mktemp("store")) as store:
        held, expected = {}, []
        for time_s, (key, payload) in enumerate(history):
            store.revise("kind", {key: payload}, time_s)
            held[key] = payload
            expected.append({k: v for k, v in held.items() if v is not None})
        assert [store.current("kind", AsOf(t)) for t in range(len(history))] == expected


def test_a_row_stamped_early_but_written_late_does_not_change_a_snapshot(tmp_path):
    with Store(tmp_path) as store:
        store.revise("kind", {"a": "1"}, 10)
        snapshot = store.as_of(100)
        store.revise("kind", {"a": "2"}, 99)
        assert store.current("kind", snapshot) == {"a": "1"}
        assert [revision.payload for revision in store.revisions(since=snapshot)] == ["2"]


def test_what_has_not_changed_is_not_stored_again(tmp_path):
    with Store(tmp_path) as store:
        assert [store.revise("kind", {"a": "1", "b": None}, t) for t in (1, 2)] == [["a"], []]


@pytest.mark.parametrize("statement", ["DELETE FROM revisions", "UPDATE revisions SET known_s = 0"])
def test_the_store_only_appends(tmp_path, statement):
    with Store(tmp_path) as store:
        store.revise("kind", {"a": "1"}, 1)
        with pytest.raises(sqlite3.IntegrityError, match="only appends"):
            store.db.execute(statement)


def test_a_failed_transaction_leaves_nothing(tmp_path):
    with Store(tmp_path) as store:
        with pytest.raises(KeyError), store.atomic():
            store.revise("kind", {"a": "1"}, 1)
            raise KeyError
        assert store.revisions() == []


def test_a_store_from_a_later_release_is_refused(tmp_path):
    with Store(tmp_path) as store:
        store.db["_sqlite_migrations"].insert({"migration_set": "aftertag", "name": "format_99"})
    with pytest.raises(UserError, match="newer Aftertag"):
        Store(tmp_path)


def test_a_file_that_is_no_store_is_refused_and_kept(tmp_path):
    (tmp_path / "aftertag.db").write_text("notes " * 100)
    with pytest.raises(UserError, match="restore a backup"):
        Store(tmp_path)
    assert (tmp_path / "aftertag.db").read_text() == "notes " * 100


def test_a_dead_channel_is_stored_as_missing(tmp_path):
    live, dead = Accelerogram(np.sin(np.arange(500) / 7), 0.01), Accelerogram(np.zeros(500), 0.01)
    with Store(tmp_path) as store:
        put_record(store, Record(Station("A", 0, 0), 0, (dead, live)), 1)
        put_record(store, Record(Station("B", 0, 0), 0, (dead, dead)), 1)
        ((first, second),) = (record.components for record in known_records(store))
        assert first is None
        np.testing.assert_allclose(
            load_component(store, second).acceleration_g, live.acceleration_g, atol=1e-7
        )
        assert [rejection.station for rejection in known_rejections(store)] == ["B"]


def test_a_failed_part_of_a_transaction_is_undone_with_its_own_parts_and_no_more(tmp_path):
    with Store(tmp_path) as store, store.atomic():
        with store.atomic():
            store.revise("kind", {"before": "1"}, 0)
            with pytest.raises(InterruptedError), store.atomic():
                store.revise("kind", {"inside": "1"}, 0)
                raise InterruptedError
        store.revise("kind", {"after": "1"}, 0)
    with Store(tmp_path) as store:
        assert set(store.current("kind")) == {"before", "after"}


@given(
    st.lists(st.tuples(st.sampled_from("abc"), st.integers(0, 3)), min_size=1, max_size=6),
    st.lists(st.tuples(st.integers(0, 3), st.integers(0, 6)), max_size=12),
)
def test_a_kept_value_is_that_of_the_snapshot_in_whatever_order_they_are_asked(written, asked):
    with Store(Path(), in_memory=True) as store:
        for number, (key, known_s) in enumerate(written):
            store.revise("kind", {key: str(number)}, known_s)
        for as_of in (AsOf(*pair) for pair in asked):
            decode = partial(store.current, "kind", as_of)
            assert store.decoded_once("all", "kind", as_of, decode) == decode()


def test_a_value_is_decoded_again_only_after_a_revision_and_never_kept_from_a_rollback(tmp_path):
    with Store(tmp_path) as store, Store(tmp_path) as other:

        def kept():
            return store.decoded_once("all", "kind", LATEST, partial(store.current, "kind"))

        with pytest.raises(KeyError), store.atomic():
            store.revise("kind", {"a": "undone"}, 0)
            assert kept() == {"a": "undone"}
            raise KeyError
        other.revise("kind", {"a": "1"}, 0)
        first = kept()
        other.revise("another kind", {"a": "2"}, 1)
        assert first == {"a": "1"} and kept() is first
        other.revise("kind", {"a": None}, 2)
        assert kept() == {}
