"""Indexing and ranking on Spark. Only `session` imports PySpark, and only when a job starts."""
