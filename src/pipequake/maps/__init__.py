"""Rasters, zones and points, as sources of a quantity."""
