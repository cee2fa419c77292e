format: jb-book
root: book/linear/least-squares
