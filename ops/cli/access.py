"""The subcommands that prepare a firm's way in."""

import getpass
import sys
from enum import StrEnum
from typing import Annotated

from typer import Argument, Option

from lasalle.errors import LaSalleError, shown
from ops.cli.common import DEFAULT_DATA, Data


class FixVersion(StrEnum):
    FIX42 = "4.2"
    FIX44 = "4.4"


def password(
    firm: Annotated[str, Argument(metavar="FIRM", help="Its SenderCompID.")],
    data: Data = DEFAULT_DATA,
    remove: Annotated[bool, Option("--remove", help="Remove it instead.")] = False,
) -> None:
    """Set a firm's FIX password, typed at a prompt or read from standard input.

    Once any firm has one, every firm needs one. A running venue uses it from the next logon.

    Example: lasalle password ANN --data venue
    """
    from lasalle.credentials import PASSWORD, hash_password, set_credential

    set_credential(data, firm, PASSWORD, None if remove else hash_password(_ask()))
    print(f"{'removed' if remove else 'set'} the password of {shown(firm)} in {data}")


def _ask() -> str:
    """Never an argument, which other users could see."""
    if not sys.stdin.isatty():
        return sys.stdin.buffer.readline(4096).decode("latin-1").rstrip("\r\n")
    typed = getpass.getpass("Password: ")
    if typed != getpass.getpass("Again: "):
        raise LaSalleError("the two passwords differ: nothing was changed")
    return typed


def fix_dictionary(version: Annotated[FixVersion, Argument(metavar="VERSION", help="4.2 or 4.4.")]) -> None:
    """Print the venue's FIX messages as a data dictionary for QuickFIX.

    Example: lasalle fix-dictionary 4.4 > LASALLE44.xml
    """
    from router.fix.dictionary import quickfix_dictionary

    print(quickfix_dictionary(f"FIX.{version}"), end="")
