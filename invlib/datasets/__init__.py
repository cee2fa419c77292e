"""The notes' examples, public field data, and readers for your own files."""

from invlib.datasets._field.download import MissingDataError, fetch
from invlib.datasets._field.earthquakes import calaveras
from invlib.datasets._field.lines import pearson_york
from invlib.datasets._field.moho import south_america
from invlib.datasets._field.pumping import oude_korendijk
from invlib.datasets._field.registry import data_sets
from invlib.datasets._field.surveys import arrenaes, koenigsee, melbourne_network, myanmar_sounding
from invlib.datasets._field.synthetic import (
    synthetic_earthquake,
    synthetic_reflection,
    synthetic_sounding,
)
from invlib.datasets._readers.ert.read import read_ert
from invlib.datasets._readers.levelling import read_levelling
from invlib.datasets._readers.picks import read_crust, read_picks
from invlib.datasets._readers.soundings import read_sounding, read_soundings
from invlib.datasets._readers.table import Table, read_table
from invlib.datasets._readers.traveltimes import read_traveltimes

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
    "read_crust",
    "read_ert",
    "read_levelling",
    "read_picks",
    "read_sounding",
    "read_soundings",
    "read_table",
    "read_traveltimes",
    "south_america",
    "synthetic_earthquake",
    "synthetic_reflection",
    "synthetic_sounding",
]
