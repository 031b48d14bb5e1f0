"""Options that several commands share."""

from pathlib import Path

import click

db_option = click.option(
    "--db", type=click.Path(path_type=Path), default="surfrank.db", show_default=True, help="The index file."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
