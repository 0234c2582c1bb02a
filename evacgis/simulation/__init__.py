"""Walking, detecting and sharing, compiled; and many such runs summed into a `Result`."""
