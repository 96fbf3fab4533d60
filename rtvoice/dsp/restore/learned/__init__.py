"""A small network that sets a gain for each band, to make the voice less hoarse. See docs/reference/network.md."""
