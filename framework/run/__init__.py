"""One run of one algorithm on one instance: its budget, its random streams and its result."""
