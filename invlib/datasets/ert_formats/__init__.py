"""The file formats of resistivity surveys. `invlib.datasets.read_ert` tells them apart."""
