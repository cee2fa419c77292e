"""Solvers for problems of the form d = G m."""
