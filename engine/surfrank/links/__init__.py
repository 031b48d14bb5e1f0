"""Scores for a whole link graph. Nothing here knows of SQLite or of text."""
