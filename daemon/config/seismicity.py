"""[seismicity]: the aftershock model, where it should differ from the preset's."""

from typing import Literal

from daemon.config.section import Section


class SeismicitySection(Section):
    model: Literal["etas", "etas-paper", "omori"] = "etas"
