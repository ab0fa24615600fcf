"""All use of Numba's private interfaces. `docs/development.md` lists them."""
