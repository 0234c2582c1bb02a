"""`init`: from a user's files to a first scenario, with the evidence for each choice."""
