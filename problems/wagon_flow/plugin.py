"""Registers the wagon-flow problem."""
