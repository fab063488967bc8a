"""Where, and how far ahead of the clock, a shock can matter. Feeds, schedule and cycle agree."""

from daemon.config.file import Config
from forecasting.geometry import Region

# This host's clock may run behind the network's. An origin further ahead is the catalog's mistake.
FURTHEST_AHEAD_S = 3600.0


def region_of(config: Config) -> Region:
    return Region(**config.region.model_dump())


def watched_region(config: Config) -> Region:
    return region_of(config).widened(config.catalog.margin_km)
