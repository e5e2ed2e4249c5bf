"""A grid of earthquakes."""
