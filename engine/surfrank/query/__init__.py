"""From a query to hits: its words, the pages that match, their signals, and the weighted sum."""
