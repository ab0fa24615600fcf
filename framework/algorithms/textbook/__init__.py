"""Baselines that follow their sources, with nothing added."""
