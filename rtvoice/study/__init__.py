"""A blind listening test: making its pages, and scoring the answers."""
