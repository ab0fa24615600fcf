"""The wagon-delivery problem."""
