"""Text to terms, by the same code for pages and for queries."""
