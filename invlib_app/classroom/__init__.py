"""An instructor's side: the course folder, taking work in, grading it, and what goes out."""
