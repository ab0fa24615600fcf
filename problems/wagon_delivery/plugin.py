"""Registers the wagon-delivery problem."""
