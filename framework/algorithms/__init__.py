"""The generic algorithms. None of them knows a problem or an encoding."""
