"""Audio files, column files and settings files."""
