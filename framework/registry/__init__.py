"""How problems, operators, algorithms, reproductions and commands arrive."""
