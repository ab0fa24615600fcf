"""Methods that keep a population, on pymoo and DEAP, and the base classes that they share."""

from .common import Genetic, PopulationMethod, diversity

__all__ = ["Genetic", "PopulationMethod", "diversity"]
