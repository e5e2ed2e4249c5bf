"""How the inputs were understood."""
