"""An instructor's course folder: its settings, its assignments, and what grading keeps in it."""
