"""The `lasalle` command. Each subcommand imports what it needs when it runs, so that all start quickly."""

import os
import re
import signal
import sys
from inspect import cleandoc
from typing import Annotated

import typer

from lasalle import LaSalleError, __version__
from ops.cli import access, files, journals, load, operate, reports, scripts, serving, supervise


def _help(text: str) -> str:
    """A \\b keeps the example on one line, to be copied."""
    return cleandoc(text).replace("Example: ", "\b\nExample: ")


def _first_sentence(text: str) -> str:
    """For the list of commands, which would otherwise cut it short."""
    return re.split(r"(?<=\.)\s", text)[0]


app = typer.Typer(
    help=_help("LaSalle: an open US stock and options exchange. Each command has --help.\n\nExample: lasalle demo"),
    context_settings={"help_option_names": ["-h", "--help"]},
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    *(serving.demo, serving.serve, scripts.run, scripts.send),
    *(operate.status, operate.move, operate.rebalance, operate.drain, operate.scale),
    *(supervise.phase, supervise.pending, supervise.release, supervise.cancel_pending, supervise.kill_switch),
    *(reports.report, reports.audit),
    *(journals.verify, journals.export, files.nbbo, files.replay, files.bench),
    *(access.keys, access.password, access.fix_dictionary),
    load.loadtest,
):
    app.command(help=_help(command.__doc__ or ""), short_help=_first_sentence(command.__doc__ or ""))(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        from ops.build import is_compiled

        print(f"lasalle {__version__} ({'compiled' if is_compiled() else 'pure Python'})")
        raise typer.Exit


def _misplaced(data: str | None) -> None:
    if data is not None:
        raise typer.BadParameter(f"it goes after the command, as in: lasalle status --data {data}")


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version, and whether it is compiled.")
    ] = False,
    data: Annotated[str | None, typer.Option("--data", callback=_misplaced, hidden=True)] = None,
) -> None:
    pass


def main() -> None:
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # Unwinds, so that all is cleared up.
    arguments = sys.argv[1:]
    try:
        app([*arguments[1:], "--help"] if arguments[:1] == ["help"] else arguments, prog_name="lasalle")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except LaSalleError as error:
        sys.exit(f"lasalle: {error}")
    except OSError as error:
        sys.exit(f"lasalle: {error.filename}: {error.strerror}" if error.filename else f"lasalle: {error}")
    except ModuleNotFoundError as error:
        sys.exit(f"lasalle: the module {error.name} is not installed: run `pip install .` in LaSalle's folder")
