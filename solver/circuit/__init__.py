"""The wires with their ports, loads and lines, as one linear circuit."""
