"""Measurements of speed, quality and scale. Run `make bench`, or `make bench ONLY=speed`."""
