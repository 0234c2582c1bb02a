"""A blockage probability for each edge."""
