"""A tuning study as a scenario for irace."""
