"""Problems that are given by one step along a list, and all that is derived from it."""

from .contract import Steps
from .problem import StepProblem

__all__ = ["StepProblem", "Steps"]
