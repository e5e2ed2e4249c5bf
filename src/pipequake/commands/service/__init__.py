"""Water delivered, and its recovery."""
