"""What a run minimises: named objectives, their weighted sum, and the archive of a front."""
