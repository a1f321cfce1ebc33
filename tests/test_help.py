"""The command line as a newcomer meets it: its help, the manual's commands, and likely mistakes."""

import re
import shlex
import subprocess
import sys

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from ops.cli import app, common, main
from shards.shard import Sync
from tests.manual import CHECKOUT, PAGES, steps

PROGRAM = get_command(app)


def commands_in(line):
    """The arguments of each `lasalle` in a line of shell."""
    found = re.findall(r"(?:^|[\s(]|bin/)lasalle ((?:'[^']*'|\"[^\"]*\"|[^|&>)#])*)", line)
    return [shlex.split(arguments) for arguments in found]


def parse(arguments):
    """Raises at wrong usage, and runs nothing."""
    if arguments != ["--version"]:
        PROGRAM.commands[arguments[0]].make_context(arguments[0], arguments[1:])
    assert [path for path in arguments if path.startswith("examples/") and not (CHECKOUT / path).exists()] == []


@pytest.fixture
def refusal(monkeypatch, capsys, tmp_path):
    """Runs `main` here, and returns its exit status and what it said."""

    def run(line):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["lasalle", *line.split()])
        monkeypatch.setattr("signal.signal", lambda *_: None)
        with pytest.raises(SystemExit) as stopped:
            main()
        code = stopped.value.code
        return (1, code) if isinstance(code, str) else (code, "".join(capsys.readouterr()))

    return run


@pytest.mark.parametrize("name", ["", *PROGRAM.commands])
def test_help_has_an_example_that_parses(name):
    shown = CliRunner().invoke(app, [*name.split(), "--help"]).stdout
    [example] = re.findall(r"Example: (.*)\n\n", shown)  # On one line.
    commands = commands_in(example)
    assert name in ["", *(arguments[0] for arguments in commands)]
    assert commands
    for arguments in commands:
        parse(arguments)


def test_the_list_of_commands_cuts_nothing_short():
    assert "...\n" not in CliRunner().invoke(app, ["--help"]).stdout.split("Commands:")[1]


def test_every_command_in_the_manual_parses():
    lines = [line for page in PAGES for step in steps(page) if step.language == "sh" for line in step.code.splitlines()]
    commands = [arguments for line in lines for arguments in commands_in(line.split("  #")[0])]
    assert len(commands) > 30
    for arguments in commands:
        parse(arguments)


@pytest.mark.parametrize("line", ["serve --shard 2", "move XYZ", "export fills", "run examples/absent.csv"])
def test_a_wrong_example_would_be_caught(line):
    with pytest.raises(Exception, match=r"--shard|shard|SHARD|fills|absent"):
        parse(line.split())


@pytest.mark.parametrize(
    ("line", "status", "said"),
    [
        ("help", 0, "Example: lasalle demo"),
        ("help move", 0, "Example: lasalle move"),
        ("move -h", 0, "Example: lasalle move"),
        ("--data venue status", 2, "it goes after the command"),
        ("move xyz270319c00045000 1", 2, "lasalle move XYZ 1"),
        ("report pip --from 3/1/27", 2, "write a day like 2027-03-19"),
        ("report pip --time-zone EST5", 2, "--time-zone"),
        ("verify", 1, "give --data one on which a venue has run"),
        ("keys ANN -o absent/ann.key", 1, "lasalle: absent/ann.key: No such file or directory"),
    ],
)
def test_a_likely_mistake_is_explained(refusal, line, status, said):
    code, text = refusal(line)
    assert (code, said in text) == (status, True), text


def test_a_missing_package_is_explained(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "ops.venue.remote", None)
    assert refusal("drain 0") == (
        1,
        "lasalle: the module ops.venue.remote is not installed: run `pip install .` in LaSalle's folder",
    )


def test_starting_imports_nothing_heavy():
    heavy = ("numpy", "ops.loadtest", "psutil", "rich", "starlette")
    loaded = f"import sys, ops.cli; print([name for name in {heavy} if name in sys.modules])"
    assert subprocess.run([sys.executable, "-c", loaded], capture_output=True, text=True, check=True).stdout == "[]\n"


def test_the_choices_of_sync_are_those_of_a_shard():
    assert list(common.Sync) == list(Sync)
