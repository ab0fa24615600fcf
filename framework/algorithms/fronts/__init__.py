"""Methods that search for a front of several objectives."""
