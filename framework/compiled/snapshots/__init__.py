"""What machine code is made from, and noticing when that has changed."""
