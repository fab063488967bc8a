"""The figures of the score report."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from daemon.score.scorecard import Scored
from forecasting.catalog import lower_edge
from forecasting.scoring.shaking import PERIOD_S, TESTED_LEVELS_G
from forecasting.seismicity.thinning import share_from

_FORECAST, _OBSERVED, _OTHER = "#0b4f9e", "#17202a", "#b45309"
_PLAIN = ticker.FuncFormatter(lambda value, _: f"{value:g}")


def _axes(title: str, x_label: str, y_label: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(5.6, 3.5), layout="constrained")
    axes = figure.add_subplot(title=title, xlabel=x_label, ylabel=y_label)
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def _dated(axes: Axes, days: Sequence[Scored]) -> np.ndarray:
    times = np.array([int(day.head.occasion.start_s) for day in days], dtype="datetime64[s]")
    locator = dates.AutoDateLocator(minticks=2, maxticks=8)
    axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    half_day = np.timedelta64(12, "h")
    axes.set_xlim(times[0] - half_day, times[-1] + half_day)
    return times


def counts_figure(days: Sequence[Scored]) -> Figure:
    figure, axes = _axes("Earthquakes in 24 hours", "Start of the forecast, UTC", "Count")
    times = _dated(axes, days)
    low, median, high = np.transpose([day.score.band for day in days])
    observed = np.array([day.score.observed for day in days])
    inside = np.array([day.score.in_band for day in days])
    axes.vlines(times, low, high, color=_FORECAST, alpha=0.3, linewidth=5, label="Forecast, 5-95 %")
    axes.plot(times, median, "_", color=_FORECAST, markersize=8, label="Median")
    axes.plot(times[inside], observed[inside], "o", color=_OBSERVED, markersize=4, label="Observed")
    if not inside.all():
        axes.plot(times[~inside], observed[~inside], "X", color=_OTHER, label="Outside the band")
    axes.set_yscale("symlog", linthresh=2, linscale=0.5)
    axes.yaxis.set(
        major_locator=ticker.FixedLocator([0, 1, 3, 10, 30, 100, 300, 1000, 3000, 10_000]),
        major_formatter=_PLAIN,
    )
    axes.set_ylim(-0.2, 3 * max(high.max(), observed.max(), 1))
    axes.legend(frameon=False, ncols=2, fontsize="small", loc="upper right")
    return figure


def gains_figure(days: Sequence[Scored]) -> Figure:
    figure, axes = _axes("Log score of the count", "Start of the forecast, UTC", "Cumulative gain")
    times = _dated(axes, days)
    generic = [day.score.log_score - day.score.generic_omori_log_score for day in days]
    bayesian = [day.score.log_score - day.score.bayesian_omori_log_score for day in days]
    axes.axhline(0, color=_OBSERVED, linewidth=0.8)
    axes.plot(times, np.cumsum(generic), "o-", color=_FORECAST, label="Over generic Omori")
    axes.plot(times, np.cumsum(bayesian), "s--", color=_OTHER, label="Over Bayesian Omori")
    axes.legend(frameon=False, fontsize="small")
    return figure


def magnitudes_figure(days: Sequence[Scored]) -> Figure:
    figure, axes = _axes("Magnitudes", "Magnitude", "Earthquakes at or above")
    observed = np.concatenate([day.events.magnitude for day in days])
    levels = np.arange(min(day.head.min_magnitude for day in days), observed.max() + 0.55, 0.1)
    expected = [sum(len(day.events) * share_from(day.sources, m) for day in days) for m in levels]
    counts = np.array([np.sum(observed >= lower_edge(level)) for level in levels])
    axes.semilogy(levels, expected, color=_FORECAST, label="Forecast, for the observed total")
    axes.plot(levels[counts > 0], counts[counts > 0], "o", color=_OBSERVED, label="Observed")
    axes.yaxis.set_major_formatter(_PLAIN)
    axes.legend(frameon=False, fontsize="small")
    return figure


def map_figure(days: Sequence[Scored]) -> Figure:
    """Of the days that share the latest region."""
    grid = days[-1].sources.grid
    days, region = [day for day in days if day.sources.grid == grid], grid.region
    figure, axes = _axes("Epicentres", "km east", "km north")
    expected = np.sum(
        [np.multiply(day.mean_count, day.sources.cell_probabilities) for day in days], 0
    )
    density = expected.reshape(grid.rows, grid.columns) / (grid.cell_width_km * grid.cell_height_km)
    image = axes.imshow(
        density,
        origin="lower",
        extent=(0, region.width_km, 0, region.height_km),
        cmap="YlGnBu",
        norm=LogNorm(density.max() / 1000, density.max(), clip=True),
        alpha=0.75,
    )
    # The page crops a figure to its contents, and would enlarge a narrow map's lettering.
    figure.add_artist(Rectangle((0, 0), 1, 1, fill=False, linewidth=0))
    figure.colorbar(image, label="Forecast earthquakes per km²", format=_PLAIN)
    east, north = np.hstack(
        [region.to_km(day.events.latitude, day.events.longitude) for day in days]
    )
    axes.plot(east, north, ".", color=_OBSERVED, markersize=2.5)
    return figure


def shaking_figure(curves: Mapping[str, Sequence[float]], where: str) -> Figure:
    figure, axes = _axes(f"Shaking at {where}", f"Sa({PERIOD_S} s), g", "Times exceeded")
    for name, style, colour, label in (
        ("forecast", "-", _FORECAST, "Forecast"),
        ("completed", "--", _OTHER, "Recorded, or estimated where missed"),
        ("recorded", "o", _OBSERVED, "Recorded"),
    ):
        counts = np.where(np.greater(curves[name], 0), curves[name], np.nan)
        axes.loglog(TESTED_LEVELS_G, counts, style, color=colour, label=label)
    axes.set_ylim(bottom=max(min(curves["forecast"]), 1e-4) / 3)
    axes.xaxis.set_major_formatter(_PLAIN)
    axes.yaxis.set_major_formatter(_PLAIN)
    axes.legend(frameon=False, fontsize="small", loc="lower left")
    return figure
