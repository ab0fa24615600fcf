"""Slow and plain answers for each problem, with none of the product's code."""
