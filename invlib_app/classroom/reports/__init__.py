"""What goes out: the table of marks, feedback pages, the class report and the platforms' files."""
