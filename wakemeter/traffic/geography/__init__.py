"""Networks, grids and places, and tracks laid onto them."""
