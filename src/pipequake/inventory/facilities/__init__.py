"""Tanks, pump stations, wells, treatment plants and substations, as the user lists them."""
