"""Charts and printed maps, on matplotlib axes."""
