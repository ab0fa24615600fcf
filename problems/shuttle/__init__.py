"""The shuttle problem."""
