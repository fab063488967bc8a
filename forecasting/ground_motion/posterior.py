"""The closed-form updates of a model by its residuals.

A residual is x·θ + s + η + ε: the correction, the station's term, the event's term and the rest.
All are Gaussian. η and ε are integrated out event by event, so the largest matrices are over
one event's records and over the stations, never over all the records.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from forecasting.arrays import Floats, Integers
from forecasting.ground_motion.correction import PARAMETERS, Correction

_PUBLISHED_SIGMA_WEIGHT = 5.0  # in records


@dataclass(frozen=True, eq=False)
class EventResiduals:
    """One event's records. `precision` is the inverse covariance of their η + ε."""

    station: Integers
    design: Floats
    residual: Floats
    scatter_ln: Floats
    precision: Floats


@dataclass(frozen=True, eq=False)
class Posterior:
    """Of θ followed by the station terms."""

    mean: Floats
    covariance: Floats


def default_posterior(
    correction: Correction, station_covariance: Floats, events: Iterable[EventResiduals]
) -> Posterior:
    precision = linalg.block_diag(
        np.diag(correction.prior_sd**-2.0), np.linalg.inv(station_covariance)
    )
    information = np.zeros(len(precision))
    for event in events:
        loads = np.hstack([event.design, np.eye(len(event.station))])
        weighted = loads.T @ event.precision
        unknowns = np.concatenate([np.arange(PARAMETERS), PARAMETERS + event.station])
        precision[np.ix_(unknowns, unknowns)] += weighted @ loads
        information[unknowns] += weighted @ event.residual
    covariance = np.linalg.inv(precision)
    return Posterior(covariance @ information, covariance)


def paper_posterior(
    correction: Correction, design: Floats, residual: Floats, sigma_ln: Floats, stations: int
) -> tuple[Posterior, float]:
    """Ebrahimian and Jalayer (2015), eq 3.7, with the factor by which σ changes.

    Records count as independent. The prior is normal-inverse-gamma about the published model.
    With no records, the published model comes back.
    """
    size = PARAMETERS + stations
    mean, covariance = np.zeros(size), np.zeros((size, size))
    if not len(residual):
        return Posterior(mean, covariance), 1.0
    free = np.flatnonzero(correction.prior_sd)
    x, y = design[:, free] / sigma_ln[:, None], residual / sigma_ln
    unit_covariance = np.linalg.inv(np.diag(correction.prior_sd[free] ** -2.0) + x.T @ x)
    mean[free] = unit_covariance @ x.T @ y
    misfit = y @ (y - x @ mean[free])
    variance_factor = (_PUBLISHED_SIGMA_WEIGHT + misfit) / (_PUBLISHED_SIGMA_WEIGHT + len(y))
    covariance[np.ix_(free, free)] = variance_factor * unit_covariance
    return Posterior(mean, covariance), math.sqrt(variance_factor)
