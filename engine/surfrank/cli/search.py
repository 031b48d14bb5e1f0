"""`surfrank search`."""

from pathlib import Path

import click

import surfrank
from surfrank.cli.hits import print_results
from surfrank.cli.options import db_option, json_option
from surfrank.cli.output import print_json


@click.command("search", context_settings={"ignore_unknown_options": True})
@click.argument("query", nargs=-1)
@db_option
@click.option("-n", type=click.IntRange(0), default=10, show_default=True, help="How many hits to show.")
@click.option("--model", default="default", show_default=True, help="A name, or a formula: bm25=0.8,rlrank=0.2.")
@click.option("--explain", is_flag=True, help="Show what each signal adds to each score.")
@click.option("--correct/--no-correct", default=True, help="Mend a word that no page holds.")
@json_option
def command(query: tuple[str, ...], db: Path, n: int, model: str, explain: bool, correct: bool, as_json: bool) -> None:
    """Search the index. With no QUERY, open a prompt.

    \b
    Example:
      surfrank search vacuum freeze
    """
    with surfrank.open(db) as site:
        results = site.search(" ".join(query), n=n, model=model, explain=explain, correct=correct)
    if as_json:
        print_json(results.to_dict())
    else:
        print_results(results)
