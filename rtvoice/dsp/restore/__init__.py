"""The restore method. method.py runs its stages in order."""
