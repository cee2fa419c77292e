"""Grade a class: a job for each submission that has changed, on all cores or on a cluster."""
