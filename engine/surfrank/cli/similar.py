"""`surfrank similar`."""

from pathlib import Path

import click

import surfrank
from surfrank.cli.hits import print_hit
from surfrank.cli.options import db_option, json_option
from surfrank.cli.output import print_json, say


@click.command("similar")
@click.argument("page", metavar="ID")
@db_option
@click.option("-n", type=click.IntRange(0), default=10, show_default=True, metavar="N", help="How many pages to show.")
@json_option
def command(page: str, db: Path, n: int, as_json: bool) -> None:
    """List the pages most like one, by the links around it.

    ID is a page's id, URL or path.

    \b
    Example:
      surfrank similar sql-vacuum.html
    """
    with surfrank.open(db) as site:
        results = site.similar(page, n=n)
    if as_json:
        print_json(results.to_dict())
        return
    for hit in results:
        print_hit(hit)
    if not results.total:
        say(f"No links lead from {results.query} to a page like it. Try a search for its title.")
