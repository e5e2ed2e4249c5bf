"""What the commands share: their options, the reading of what those name, the study file and the result."""
