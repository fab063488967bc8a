import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_the_wheel_holds_every_file_of_the_packages_and_runs_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
        packed = set(archive.namelist())
    ours = {
        path.relative_to(ROOT).as_posix()
        for package in ("daemon", "structures", "forecasting", "templates")
        for path in (ROOT / package).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert ours - packed == set()
    run = [sys.executable, "-m", "daemon", "init", tmp_path / "new"]
    subprocess.run(run, cwd=tmp_path / "site", check=True, capture_output=True)
    assert (tmp_path / "new" / "aftertag.toml").is_file()
