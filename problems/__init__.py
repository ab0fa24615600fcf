"""The rail problems, one sub-package each, with the same file names for the same jobs."""
