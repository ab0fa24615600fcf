"""The track-assignment problem."""
