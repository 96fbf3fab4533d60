"""The ways to reach microphones and speakers."""
