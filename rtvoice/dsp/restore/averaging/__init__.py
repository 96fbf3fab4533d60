"""Replacing what repeats in the voice by the average of its recent cycles."""
