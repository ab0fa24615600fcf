"""Registers the tune command."""
