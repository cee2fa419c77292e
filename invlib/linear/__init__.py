"""Solvers for problems of the form d = G m.

Each method has a file, in which the public function checks its arguments and calls one plain
function on arrays: the book's equation. `system`, `operators`, `spectrum` and `roughening` hold
what other packages use too. The modules that begin with an underscore deal with bounds, sparse
matrices and numbers of very different sizes.
"""
