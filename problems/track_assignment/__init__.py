"""The track-assignment problem: a classification track for each cut (Zhang et al., 2018)."""
