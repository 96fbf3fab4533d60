"""The filter of Matassini and Manfredi: as a stream, and as their offline program."""
