"""Posteriors: in closed form, on a grid and by sampling; and the evidence."""
