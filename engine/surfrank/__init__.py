"""Index a site, search it, rank its pages by their links, and evaluate rankings. Only `__all__` is public."""
