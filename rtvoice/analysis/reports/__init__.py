"""Self-contained pages: what correction does to one recording, and visits side by side."""
