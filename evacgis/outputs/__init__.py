"""Writing what a study presents, in each format."""
