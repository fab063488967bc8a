"""Release 0.1.0, from the repository's history."""

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_COMMIT = "a12a957"
TODAY = Path(__file__).parents[2]


@contextmanager
def unpacked() -> Iterator[Path]:
    """A Python process that starts in this folder imports that release."""
    archive = subprocess.check_output(["git", "archive", _COMMIT], cwd=TODAY)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
        yield Path(folder)
