"""Stored link scores, each with the recipe that renews it."""

from typing import Any

import numpy as np

from surfrank_index.packing import Floats
from surfrank_index.store import Store


def recipes(store: Store) -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = store.get("vectors", {})
    return found


def read_vector(store: Store, name: str) -> Floats:
    return store.array(f"scores/{name}")


def write_vector(store: Store, name: str, scores: Floats, recipe: dict[str, Any]) -> None:
    """Searches read the packed array. The rows are for those who read the file with SQL."""
    store.put("vectors", recipes(store) | {name: recipe})
    store.put_array(f"scores/{name}", scores.astype(np.float64))
    documents = store.array("pages/documents")
    order = np.argsort(documents)
    rows = zip([name] * len(order), documents[order].tolist(), scores[order].tolist(), strict=True)
    store.sql.execute("DELETE FROM document_scores WHERE name = ?", (name,))
    store.sql.executemany("INSERT INTO document_scores VALUES (?, ?, ?)", rows)
