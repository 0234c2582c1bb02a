"""One evacuation: walking, detecting and sharing. Start reading at `loop`."""
