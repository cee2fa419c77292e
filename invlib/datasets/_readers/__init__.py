"""Readers of users' files. They download nothing, and know no data set."""
