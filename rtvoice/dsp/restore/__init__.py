"""The restore method. chain.py runs its stages in order."""
