"""The ground-motion settings that a configuration asks for."""

from dataclasses import replace

from daemon.config.file import Config
from forecasting.ground_motion.settings import GroundMotionSettings

_PRESETS = {
    "italy": GroundMotionSettings("ITA10", "normal"),
    "california": GroundMotionSettings("BSSA14", "strike-slip"),
    "global": GroundMotionSettings("BSSA14", "unknown"),
}


def ground_motion_settings(config: Config) -> GroundMotionSettings:
    """The preset's, with whatever [ground_motion] overrides."""
    return replace(
        _PRESETS[config.preset],
        **config.ground_motion.model_dump(exclude_none=True),
    )
