"""One pipe's arithmetic."""
