"""Reading what people really save, and writing files whole or not at all.

Most names here are the building blocks of a problem's instance and plan models.
"""

from ..errors import unknown
from .documents import format_json, read_json
from .models import (
    TOLERANCE,
    Amount,
    Boolean,
    ById,
    Columns,
    Count,
    Id,
    Instance,
    Model,
    PlanModel,
    PositiveCount,
    Time,
    index_of,
    validate,
)
from .output import write_file
from .spreadsheets import format_csv

__all__ = [
    "TOLERANCE",
    "Amount",
    "Boolean",
    "ById",
    "Columns",
    "Count",
    "Id",
    "Instance",
    "Model",
    "PlanModel",
    "PositiveCount",
    "Time",
    "format_csv",
    "format_json",
    "index_of",
    "read_json",
    "unknown",
    "validate",
    "write_file",
]
