"""The hump-yard problem."""
