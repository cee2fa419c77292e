"""The grader and the commands. `invlib` holds the algorithms, and imports nothing from here."""
