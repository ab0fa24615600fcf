"""What the metaheuristics use: the compiled scorer, the operators and the first plan."""
