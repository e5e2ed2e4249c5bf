"""A study, repeated."""
