"""Benchmark suites: frozen instances with budgets, best known plans and recorded runs."""
