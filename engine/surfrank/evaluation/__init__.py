"""Measuring rankings against relevance judgments, fitting weights to them, and making them."""
