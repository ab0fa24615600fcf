"""Lower bounds. They prove plans for `exact`, and guide the beam search of `replan`."""
