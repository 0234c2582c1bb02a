"""Many simulations to one answer."""
