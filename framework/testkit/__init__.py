"""Checks a plugin against the framework's contract in one call. A failure says what to fix."""

from .algorithms import check_algorithm
from .contract import ContractError
from .operators import check_operator
from .problems import check_problem

__all__ = ["ContractError", "check_algorithm", "check_operator", "check_problem"]
