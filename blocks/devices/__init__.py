"""Hardware, real and simulated."""
