"""Hits in a terminal."""

import click

from surfrank.cli.output import printable
from surfrank.query.results import Results


def print_results(results: Results) -> None:
    for hit in results:
        click.echo(printable(f"{hit.rank}. {hit.title}"))
        click.echo(printable(f"   {hit.url or hit.id}"))
        click.echo(printable(f"   {hit.snippet}"))
