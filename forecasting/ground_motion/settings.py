"""The choice of ground-motion model, and of how records change it."""

from dataclasses import dataclass
from typing import Literal

from forecasting.ground_motion.bssa14 import BSSA14
from forecasting.ground_motion.ita10 import ITA10
from forecasting.ground_motion.model import Faulting, Model
from forecasting.ground_motion.sp96 import SP96

ModelName = Literal["SP96", "ITA10", "BSSA14"]
Update = Literal["default", "paper", "none"]

MODELS: dict[str, type[Model]] = {"SP96": SP96, "ITA10": ITA10, "BSSA14": BSSA14}


@dataclass(frozen=True)
class GroundMotionSettings:
    model: ModelName = "BSSA14"
    faulting: Faulting = "unknown"
    update: Update = "default"
