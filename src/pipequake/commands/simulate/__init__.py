"""The range of outcomes."""
