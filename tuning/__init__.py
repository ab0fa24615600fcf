"""Tuning with Optuna, judged on instances that it never saw."""

import warnings
from typing import TYPE_CHECKING

__all__ = ["Tuned", "TuningStudy", "tune", "tune_like_rivals"]

if TYPE_CHECKING:
    from .procedure import Tuned, TuningStudy, tune
    from .rivals import tune_like_rivals
else:
    # Imported on first use: `shuntlab --help` passes through this package, and must stay quick.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        with warnings.catch_warnings():
            # In a notebook without ipywidgets, Optuna's import warns of a bar that we never show.
            warnings.filterwarnings("ignore", "IProgress not found")
            from . import procedure, rivals

        return getattr(rivals if name == "tune_like_rivals" else procedure, name)
