"""Notebooks as students hand them in: read, matched to the released one, and written back."""
