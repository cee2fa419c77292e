"""Solvers that iterate from a start, for problems of the form d = g(m)."""
