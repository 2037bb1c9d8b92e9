"""An antenna's far field, from its record or from its poles."""
