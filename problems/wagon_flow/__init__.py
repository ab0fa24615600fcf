"""The wagon-flow problem."""
