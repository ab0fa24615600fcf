"""Methods that keep a population, on pymoo and DEAP, and the base classes that they share."""

from .common import Genetic, PopulationMethod, diversity, require_room

__all__ = ["Genetic", "PopulationMethod", "diversity", "require_room"]
