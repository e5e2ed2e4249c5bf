"""The states of damage of facilities: their chances in one earthquake or in a year, and draws of them."""
