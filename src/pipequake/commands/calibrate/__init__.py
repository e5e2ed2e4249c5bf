"""Models fitted to observed repairs."""
