"""Which roads to make safe first."""
