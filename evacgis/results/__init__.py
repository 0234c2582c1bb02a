"""What happened in the runs, as figures and layers that can be stored and loaded."""
