"""Any problem for pymoo, DEAP and CP-SAT, within the run's budget."""
