"""Registers the shuttle problem."""
