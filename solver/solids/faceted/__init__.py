"""Bodies that are made of triangles: where lines cross them, what they fill, and their measures."""
