"""Larger inputs, made from the reference replay's own."""

from pathlib import Path

import numpy as np
import pandas as pd

from forecasting.arrays import random_stream


def repeated_register(source: Path, rows: int, target: Path) -> Path:
    """Copies of the rows. Each copy has its own id and period, so nothing can be reused."""
    table = pd.read_csv(source, dtype={"id": str, "area": str})
    copy, row = np.divmod(np.arange(rows), len(table))
    table = table.iloc[row].reset_index(drop=True)
    table["id"] += "-" + pd.Series(copy).astype(str)
    rng = random_stream("register")
    table["latitude"] = (table["latitude"] + rng.normal(0, 0.001, rows)).round(5)
    if "period_s" in table:
        table["period_s"] = (table["period_s"] * rng.uniform(0.95, 1.05, rows)).round(4)
    table.to_csv(target, index=False)
    return target


def configuration(
    data: Path, target: Path, register: Path, catalog: Path | None = None, workers: int = 2
) -> Path:
    folder = data / "laquila-2009"
    text = (folder / "aftertag.toml").read_text("utf-8")
    for name, path in {
        "catalog.csv": catalog or folder / "catalog.csv",
        "records": folder / "records",
        "flatfile.csv": folder / "flatfile.csv",
        "structures.csv": register,
    }.items():
        text = text.replace(f'"{name}"', f'"{path.as_posix()}"')
    target.write_text(f"{text}\n[compute]\nworkers = {workers}\n", "utf-8")
    return target


def denser_catalog(source: Path, factor: int, target: Path) -> Path:
    """Each event below M4.5 that many times over, scattered a little later and nearby."""
    table = pd.read_csv(source, parse_dates=["time"])
    extra = pd.concat([table[table["mag"] < 4.5]] * (factor - 1), ignore_index=True)
    rng = random_stream("catalog")
    extra["time"] += pd.to_timedelta(rng.uniform(20, 3600, len(extra)).round(2), unit="s")
    for name in ("latitude", "longitude"):
        extra[name] = (extra[name] + rng.normal(0, 0.01, len(extra))).round(4)
    pd.concat([table, extra]).to_csv(target, index=False, date_format="%Y-%m-%dT%H:%M:%S.%fZ")
    return target
