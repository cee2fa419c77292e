"""The notes' examples, public field data, and readers for your own files."""

from invlib.datasets.download import MissingDataError, fetch
from invlib.datasets.earthquakes import calaveras
from invlib.datasets.ert import read_ert
from invlib.datasets.levelling import melbourne_network, read_levelling
from invlib.datasets.lines import pearson_york
from invlib.datasets.moho import south_america
from invlib.datasets.pumping import oude_korendijk
from invlib.datasets.reflection import synthetic_reflection
from invlib.datasets.registry import data_sets
from invlib.datasets.soundings import myanmar_sounding, read_sounding
from invlib.datasets.synthetic import synthetic_earthquake, synthetic_sounding
from invlib.datasets.table import Table, read_table
from invlib.datasets.traveltimes import arrenaes, koenigsee, read_traveltimes

__all__ = [
    "MissingDataError",
    "Table",
    "arrenaes",
    "calaveras",
    "data_sets",
    "fetch",
    "koenigsee",
    "melbourne_network",
    "myanmar_sounding",
    "oude_korendijk",
    "pearson_york",
    "read_ert",
    "read_levelling",
    "read_sounding",
    "read_table",
    "read_traveltimes",
    "south_america",
    "synthetic_earthquake",
    "synthetic_reflection",
    "synthetic_sounding",
]
