"""PhysioNet's records and annotations."""
