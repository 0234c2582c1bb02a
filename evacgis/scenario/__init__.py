"""Reading, proposing, carrying out and storing a scenario."""
