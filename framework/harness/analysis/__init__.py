"""A study's results as frames, and their statistics."""
