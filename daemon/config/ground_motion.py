"""[ground_motion]: the shaking model, where it should differ from the preset's."""

from typing import Literal

from daemon.config.section import Section


class GroundMotionSection(Section):
    """The choices are spelt out here, so that reading a configuration needs no numerics."""

    model: Literal["SP96", "ITA10", "BSSA14"] | None = None
    faulting: Literal["normal", "reverse", "strike-slip", "unknown"] | None = None
    update: Literal["default", "paper", "none"] = "default"
