from dataclasses import replace

from daemon.bulletin.as_of import LATEST, AsOf
from daemon.store.database import Store
from daemon.store.register import known_lineage, known_register, known_structures, put_register
from structures.models.structure import ClassMember, Oscillator, Structure

HOUSE = Structure("é", 42.0, 13.0, ClassMember("URML:pre"), "Casa", extra={"owner": "a"})
BLOCK = Structure("B", 42.1, 13.1, ClassMember.of({"URML:pre": 1, "URMM:pre": 3}), buildings=4)
FRAME = Structure("a", 42.2, 13.2, Oscillator(0.5, 0.3, "degrading", (1, 4, 6)))


def test_the_kept_register_follows_every_edit_and_goes_back_for_an_earlier_snapshot(tmp_path):
    versions = [
        (BLOCK, FRAME, HOUSE),
        (FRAME, replace(HOUSE, model=ClassMember("URMM:pre"))),
        (replace(BLOCK, latitude=42.3, buildings=1), FRAME),
    ]
    with Store(tmp_path) as store, Store(tmp_path) as writer:
        for time_s, structures in enumerate(versions):
            put_register(writer, reversed(structures), time_s)
            assert known_register(store, LATEST).structures == structures
        assert known_register(store, LATEST) is known_register(store, AsOf(5))
        for time_s, groups in enumerate(({0}, set(), set())):
            as_of = AsOf(time_s)
            known = known_register(store, as_of)
            assert known.structures == tuple(known_structures(store, as_of)) == versions[time_s]
            assert known.groups == groups
            by_sql = known_lineage(store, as_of, known.lineage.register)
            assert known.lineage.changes == by_sql.changes
            assert known.lineage.several_until_s == by_sql.several_until_s != {}
