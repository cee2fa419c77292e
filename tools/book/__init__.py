"""How the book is built: a Sphinx extension and its parts."""
