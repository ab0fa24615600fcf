"""Choosing a winner on the training instances."""
