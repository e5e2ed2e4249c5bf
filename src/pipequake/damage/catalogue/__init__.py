"""Many earthquakes at once: each is only counted into tables, and the models run once for each entry of those."""
