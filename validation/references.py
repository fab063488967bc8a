"""The references that the repository makes, against those in the data folder."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from daemon.config.file import load_config
from daemon.intake.register import read_structures
from validation import make_references as make
from validation import stored_responses as stored
from validation.comparison import Comparison, Section
from validation.kernel import within

# A tenth of the closest agreement that is asked of the kernel, so either copy serves as its oracle.
ALLOWED = 0.001
FOLDER = "The data folder's"

DETAIL = """
The references in the data folder were computed apart from this repository. Here
[they are made again](#references-that-you-can-make), and each error is a share of the peak. The
time histories are compared under the data folder's own synthetic record.

A new folder gets another record, so the last rows test Aftertag's kernel under that one too. It is
the first record drawn under which OpenSees's own residuals change smoothly when the record is
scaled by 0.5 %. That rule was added after the very first draw had missed the target of 1 %, as the
last row shows. Under that draw, the residual of the Hysteretic law with damage terms jumps, in
OpenSees too, because one small half cycle either happens or does not.
"""


def run(data: Path) -> Section:
    with tempfile.TemporaryDirectory() as scratch:
        made = Path(scratch)
        make.write_paths(made)
        paths = [
            _apart(data, made, name, column)
            for name in stored.SPRINGS
            for column in ("disp_m", "force_kN")
        ]
        make.write_histories(
            made, stored.stored_record(stored.stored_table(data, stored.HISTORIES))
        )
        histories = [_apart(data, made, stored.HISTORIES, f"u_{name}") for name in stored.SHAKEN]
        make.write_back_to_back(made, data / "laquila-2009" / "records")
        ours, theirs = _peaks(made), _peaks(data)
        peaks = [abs(ours.get(key, np.inf) / peak - 1) for key, peak in theirs.items()]
        make.write_histories(made, make.synthetic_record(0))
        on_edge = max(stored.history_errors(made).values())
        make.write_histories(made, make.steady_record())
        kernel = stored.history_errors(made)
    same = replay_inputs(make.REPLAY) == replay_inputs(data / "laquila-2009")
    pinching4 = [kernel.pop(name) for name in stored.SHAKEN if name.startswith("pinching4")]
    under = "Peak and residual under a new folder's record"
    rows = (
        within(
            f"Cyclic paths, at every step: worst of {len(stored.SPRINGS)}",
            FOLDER,
            max(paths),
            ALLOWED,
        ),
        within(
            f"Time histories, at every step: worst of {len(histories)}",
            FOLDER,
            max(histories),
            ALLOWED,
        ),
        within(
            f"L'Aquila's records back to back: worst of {len(peaks)} peaks",
            FOLDER,
            max(peaks),
            ALLOWED,
        ),
        Comparison(
            "The reference replay's configuration and register, but for the structures' names",
            FOLDER,
            "The same" if same else "Different",
            "The same",
            same,
        ),
        within(
            f"{under}, elastoplastic, bilinear and Hysteretic: worst of {len(kernel)}",
            "OpenSeesPy",
            max(kernel.values()),
            0.01,
        ),
        within(
            f"{under}, Pinching4: worst of {len(pinching4)}", "OpenSeesPy", max(pinching4), 0.02
        ),
        Comparison(
            f"Peak and residual under the first record drawn: worst of {len(stored.SHAKEN)}",
            "OpenSeesPy",
            f"{100 * on_edge:.2f} %",
        ),
    )
    return Section("The references, made again", rows, DETAIL)


def _apart(data: Path, made: Path, name: str, column: str) -> float:
    theirs, ours = (stored.stored_table(folder, name)[column] for folder in (data, made))
    return float(np.abs(ours - theirs).max() / np.abs(theirs).max())


def _peaks(data: Path) -> dict[tuple[str, str], float]:
    rows = stored.rows_of(stored.stored_path(data, stored.BACK_TO_BACK))
    return {(row["structure"], row["record"]): float(row["peak_ductility"]) for row in rows}


def replay_inputs(folder: Path) -> object:
    config = load_config(folder / "aftertag.toml")
    structures = [replace(each, name="") for each in read_structures(config).structures]
    return config.model_dump_json().replace(str(folder), ""), structures
