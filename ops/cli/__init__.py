"""The `lasalle` command. Each subcommand imports what it needs when it runs, so that all start quickly."""

import os
import signal
import sys
from typing import Annotated

import typer

from lasalle import LaSalleError, __version__
from ops.cli import access, files, load, operate, records, reports, serving, supervise

app = typer.Typer(
    help="LaSalle: an open US stock and options exchange. Try `lasalle demo`.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    *(serving.demo, serving.serve, files.run, files.send),
    *(operate.status, operate.move, operate.rebalance, operate.drain, operate.scale),
    *(supervise.phase, supervise.pending, supervise.release, supervise.cancel_pending, supervise.kill_switch),
    *(reports.report, reports.audit),
    *(records.verify, records.export, files.nbbo, files.replay, files.bench),
    *(access.keys, access.password, access.fix_dictionary),
    load.loadtest,
):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        from ops.build import is_compiled

        print(f"lasalle {__version__} ({'compiled' if is_compiled() else 'pure Python'})")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version, and whether it is compiled.")
    ] = False,
) -> None:
    pass


def main() -> None:
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # Unwinds, so that all is cleared up.
    try:
        app(prog_name="lasalle")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (LaSalleError, OSError) as error:
        sys.exit(f"lasalle: {error}")
