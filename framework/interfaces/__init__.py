"""What a problem, an encoding, an operator and an algorithm are."""
