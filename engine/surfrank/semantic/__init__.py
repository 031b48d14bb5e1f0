"""Sentence vectors: the model that makes them, and how an index keeps them."""
