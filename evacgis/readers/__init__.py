"""A user's file, download or frame to a clean table with a known CRS."""
