"""A running daemon follows every file that a structure's model was read from."""

from daemon.store.database import Store
from daemon.store.register import known_structures
from tests.support.town import Town

MODEL = """kind = "pushover"
curve = "curve.csv"
mass_t = 500
participation = 1.0
height_m = 12
strength_drop = 0.2
"""


def test_an_edited_curve_is_taken_in_and_so_is_one_that_was_missing(tmp_path):
    folder = tmp_path / "far/away"
    folder.mkdir(parents=True)
    (folder / "wing.toml").write_text(MODEL)

    def save(kn, name="curve.csv"):
        points = f"0,0\n0.02,{kn}\n0.1,{kn}\n0.2,{kn / 2}\n"
        (folder / name).write_text(f"displacement_m,shear_kn\n{points}")

    def strength(seconds):
        town.run(seconds)
        with Store(town.state) as store:
            return known_structures(store)[0].model

    save(2000)
    with Town(tmp_path / "town", ("school",)) as town:
        register = f"id,latitude,longitude,model\nwing,42.35,13.38,{folder / 'wing.toml'}\n"
        (town.folder / "structures.csv").write_text(register)
        town.start()
        strong = strength(30)
        save(200)
        assert strength(30) != strong
        (folder / "wing.toml").write_text(MODEL.replace("curve.csv", "new.csv"))
        assert strength(30) != strong and "configuration" in town.problems()
        save(2000, "new.csv")
        assert strength(80) == strong and "configuration" not in town.problems()
