"""Methods that keep a population, on the engines of pymoo and DEAP."""
