"""The data sets of the book: public ones, fetched when first used, and synthetic ones."""
