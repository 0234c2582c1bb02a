"""What every package shares: errors, array types, limits, the journal and translated text."""
