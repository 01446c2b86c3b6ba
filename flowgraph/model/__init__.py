"""What a block is made of: its declaration, parameters, units, wires and state."""
