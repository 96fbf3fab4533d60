"""The process that the user starts: it holds what was asked for, and keeps an engine alive."""
