"""`surfrank rank`"""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from surfrank.cli.options import db_option, json_option
from surfrank.cli.output import print_json, print_table, say

if TYPE_CHECKING:
    from surfrank.links.graph import Graph
    from surfrank.links.ranking import Ranking
    from surfrank.links.subject import Subject
    from surfrank.links.trace import Step

# Spelled out so that --help imports no NumPy. A test holds them equal to the library's.
METHODS = ("pagerank", "rlrank", "reinforcement", "rbs", "authority", "hub")
SOLVERS = ("auto", "power", "gauss-seidel", "blocks", "exact-ad", "iad")
POLICIES = ("uniform", "weighted", "content")
FILE = click.Path(path_type=Path)

edges_option = click.option(
    "--edges", type=FILE, help='Use this file of "source target [weight]" lines, not the index.'
)
top_option = click.option(
    "--top", type=click.IntRange(0), default=10, show_default=True, metavar="N", help="Pages to show; 0 for all."
)


def method_options(function: Callable[..., None]) -> Callable[..., None]:
    """The parameters of the link methods, under the methods' own names for them."""
    options = (
        click.option("--damping", type=float, help="The chance of following a link.  [default: 0.85]"),
        click.option("--gamma", type=float, help="The discount.  [default: rlrank 0.9, reinforcement 0.85]"),
        click.option("--depth", type=int, help="For reinforcement: count paths of at most this many links."),
        click.option("--back", type=float, help="For rbs: the chance of a step back.  [default: 0.075]"),
        click.option("--rewards", type=FILE, help='A file of "id value" lines, or of ids alone.'),
        click.option("--default-reward", type=float, help="For pages that --rewards leaves out.  [default: 0]"),
        click.option("--policy", type=click.Choice(POLICIES), help="How links share a score.  [default: uniform]"),
        click.option("--tol", type=float, help="Stop at this relative L1 change.  [default: 1e-12]"),
        click.option("--iterations", type=int, help="Take exactly this many steps instead."),
        click.option("--solver", type=click.Choice(SOLVERS), help="All give the same scores.  [default: auto]"),
    )
    for option in reversed(options):
        function = option(function)
    return function


@click.command("rank")
@click.argument("method", type=click.Choice(METHODS, case_sensitive=False), metavar="METHOD")
@edges_option
@top_option
@method_options
@click.option("--start", type=FILE, help='Update the earlier scores in this file of "id value" lines.')
@click.option("--save", metavar="NAME", help="Keep the scores in the index as a signal, renewed when it changes.")
@click.option("--trace", "traced", is_flag=True, help="Show each iteration's residual and top-N agreement.")
@click.option("--plot", "picture", type=FILE, help="Draw that trace in a PNG, SVG or PDF file.")
@db_option
@json_option
def command(
    method: str,
    edges: Path | None,
    top: int,
    save: str | None,
    traced: bool,
    picture: Path | None,
    db: Path,
    as_json: bool,
    **options: Any,
) -> None:
    """Rank pages by their links.

    METHOD is pagerank, rlrank, reinforcement, rbs (random surfer with back step), or the authority or hub of HITS.

    \b
    Example:
      surfrank rank pagerank --top 20
      surfrank rank reinforcement --rewards views.csv --depth 3 --save popular
      surfrank rank rlrank --edges links.tsv.gz --json
    """
    from surfrank.evaluation.plots import check_plot
    from surfrank.links.plots import plot_trace
    from surfrank.links.subject import open_subject

    if save is not None and (edges or options["start"] or traced or picture):
        raise click.UsageError("--save keeps scores in the index. Use it without --edges, --start, --trace and --plot.")
    if picture:
        check_plot(picture)
    with open_subject(db, edges) as subject:
        parameters = subject.parameters(options)
        ranking, steps = _run(subject, method, parameters, save, trace_top=(top or 10) if traced or picture else 0)
        if picture:
            plot_trace(steps, picture, method=method, top=top or 10)
        _show(subject.graph, method, ranking, steps if traced else None, top, as_json)
    if save is not None:
        say(f'Saved as "{save}". Try: surfrank search --model bm25=0.8,{save}=0.2 WORDS')


def _run(
    subject: "Subject", method: str, parameters: dict[str, Any], save: str | None, *, trace_top: int
) -> "tuple[Ranking, list[Step]]":
    """The one place that decides where and how the ranking is computed."""
    from surfrank.links.methods import rank
    from surfrank.links.trace import trace

    if trace_top:
        return trace(subject.graph, method, top=trace_top, **parameters)
    if save is not None and subject.site is not None:
        return subject.site.save_scores(save, method, **parameters), []
    return rank(subject.graph, method, **parameters), []


def _show(graph: "Graph", method: str, ranking: "Ranking", steps: "list[Step] | None", top: int, as_json: bool) -> None:
    from surfrank.links.ranking import top_pages

    best = top_pages(graph, ranking.scores, top)
    if as_json:
        outcome = {"iterations": ranking.iterations, "residual": ranking.residual, "converged": ranking.converged}
        scores = [{"id": page, "score": score} for page, score in best]
        extra = {} if steps is None else {"trace": list(map(asdict, steps))}
        print_json({"method": method, **outcome, "scores": scores, **extra})
        return
    if steps is not None:
        rows = [(str(step.iteration), f"{step.residual:.2e}", f"{step.overlap:.2f}") for step in steps]
        print_table(("iteration", "residual", f"overlap@{top or 10}"), rows, align=">>>")
        click.echo()
    rows = [(str(place), f"{score:#.8g}", page) for place, (page, score) in enumerate(best, 1)]
    print_table(("rank", method, "id"), rows, align=">><")
    state = "converged" if ranking.converged else "not converged"
    counts = f"pages {graph.size:,}, links {len(graph.indices):,}, iterations {ranking.iterations:,}"
    say(f"{counts}, residual {ranking.residual:.1e}: {state}")
