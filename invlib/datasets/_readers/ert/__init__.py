"""Resistivity surveys: each format gives `Readings`, and `read_ert` makes a survey of them."""
