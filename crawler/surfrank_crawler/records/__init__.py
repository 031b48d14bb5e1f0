"""Files that hold many documents as text: JSON Lines, SMART and TREC."""
