"""Defaults that both a declaration and the engineering below it need."""

DEFAULT_MODELS = ("ala", "hazus", "isoyama-pgv")
KM_A_CREW = 50
