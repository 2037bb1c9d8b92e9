"""The cells, and closed boxes of their faces."""
