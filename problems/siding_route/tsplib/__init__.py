"""TSPLIB's file formats."""
