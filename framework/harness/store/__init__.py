"""Finished runs, their SQLite file, and the fingerprints that decide whether one is reused."""
