"""The notes' examples, public field data, and readers for your own files."""

from invlib.datasets.download import MissingDataError, fetch
from invlib.datasets.registry import data_sets
from invlib.datasets.synthetic import synthetic_earthquake, synthetic_sounding
from invlib.datasets.table import Table, read_table

__all__ = [
    "MissingDataError",
    "Table",
    "data_sets",
    "fetch",
    "read_table",
    "synthetic_earthquake",
    "synthetic_sounding",
]
