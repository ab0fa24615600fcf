"""Registers the track-assignment problem."""
