"""`surfrank demo`."""

import shlex
import shutil
import sys
import tempfile
from pathlib import Path
from typing import cast

import click

import surfrank
from surfrank.cli.hits import styled, write
from surfrank.cli.output import say
from surfrank_index.errors import SurfrankError

_MODELS = ("bm25", "crlbm", "cprbm", "default")
_CAVEAT = "The judgments are model-labelled and the site is tiny: this table supports no claim about ranking quality."


@click.command("demo")
@click.option("--db", "kept", type=click.Path(path_type=Path), help="Keep an index of the site in this new file.")
@click.pass_context
def command(ctx: click.Context, kept: Path | None) -> None:
    """Crawl, rank, search and evaluate a small built-in site.

    The site is served on this machine only. In a terminal, the demo ends at the search prompt. Without --db it leaves
    no files behind.

    \b
    Example:
      surfrank demo
      surfrank demo --db demo.db
    """
    from surfrank.cli.index import print_summary
    from surfrank.cli.prompt import Prompt
    from surfrank.demo import collection, served

    folder = collection()
    if kept:
        if kept.exists():
            raise SurfrankError(f"{kept} exists, and the demo replaces nothing. Name a new file with --db.")
        surfrank.index(folder / "site", db=kept)  # from the folder, so that its links outlive the server
    with tempfile.TemporaryDirectory(prefix="surfrank-demo-") as scratch, served(folder / "site") as url:
        db = Path(scratch, "demo.db")
        write(f'Serving "A field guide to the night sky" at {url}')
        _announce("index", url)
        print_summary(surfrank.index(url, db=db))
        _run(ctx, db, "rank", "rlrank", "--top", "5")
        _run(ctx, db, "search", "why does the moon turn red", "-n", "3")
        models = [word for model in _MODELS for word in ("--model", model)]
        _run(ctx, db, "eval", "--topics", folder / "topics.tsv", "--qrels", folder / "qrels.txt", *models)
        write(f"{_CAVEAT}\n")
        if sys.stdin.isatty() and sys.stdout.isatty():
            with surfrank.open(db) as site:
                shutil.rmtree(scratch, ignore_errors=True)  # it stays open, and closing the terminal leaves nothing
                say('Try: saturn rings, or "dark adaptation", or andromda.')
                Prompt(site, keeps_history=False).run()
    if kept:
        say(f"Kept an index: surfrank search --db {shlex.quote(str(kept))}. Its topics and judgments are in {folder}.")
    say("Next, your own site: surfrank index URL_OR_FOLDER")


def _announce(*args: str | Path) -> None:
    words = [arg.name if isinstance(arg, Path) else arg for arg in args]
    write("\n" + styled(f"$ surfrank {shlex.join(words)}", bold=True, fg="cyan"))


def _run(ctx: click.Context, db: Path, name: str, *args: str | Path) -> None:
    """Show a command, and run that very command."""
    _announce(name, *args)
    root = ctx.find_root()
    step = cast(click.Command, cast(click.Group, root.command).get_command(root, name))
    with step.make_context(name, [*map(str, args), "--db", str(db)], parent=root) as context:
        step.invoke(context)
