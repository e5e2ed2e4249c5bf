"""The models against real earthquakes."""
