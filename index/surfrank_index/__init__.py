"""What is kept: the SQLite store, text analysis, postings, the link graph and score vectors."""
