"""Expected repairs."""
