"""How a method converges: its residual, and how soon its top pages settle."""

from dataclasses import dataclass
from typing import Any

from surfrank.links.compare import overlap
from surfrank.links.graph import Graph
from surfrank.links.methods import rank
from surfrank.links.ranking import Ranking, best_first


@dataclass(frozen=True)
class Step:
    """`overlap` is the share of the last iteration's top pages that are among this one's."""

    iteration: int
    residual: float
    overlap: float


def trace(graph: Graph, method: str, *, top: int = 10, **parameters: Any) -> tuple[Ranking, list[Step]]:
    """Rank, noting every step. The steps are synchronous unless `solver` names another kind."""
    seen = []
    ranking = rank(graph, method, callback=lambda x, change: seen.append((change, best_first(x, top))), **parameters)
    final = best_first(ranking.scores, top)
    return ranking, [Step(number, change, overlap(pages, final)) for number, (change, pages) in enumerate(seen, 1)]
