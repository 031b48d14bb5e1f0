"""Options that several commands share."""

from pathlib import Path

import click

_FILE = click.Path(path_type=Path, readable=False)  # an unreadable index is a failed job, and not wrong usage

db_option = click.option("--db", type=_FILE, default="surfrank.db", show_default=True, help="The index file.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
