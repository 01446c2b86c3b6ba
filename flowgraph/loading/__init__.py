"""From YAML text to a checked description, and from that to one flat list of blocks."""
