"""The subcommands that prepare a firm's way in."""

import getpass
import re
import sys
from enum import StrEnum
from pathlib import Path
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


def keys(
    name: Annotated[str, Argument(metavar="FIRM", help="The firm that it lets in.")],
    data: Data = DEFAULT_DATA,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="The key file. [default: FIRM.key]")
    ] = None,
    quotes: Annotated[bool, Option("--quotes", help="For the quote socket instead. FIRM is then any name.")] = False,
    remove: Annotated[bool, Option("--remove", help="Revoke it instead.")] = False,
) -> None:
    """Make a firm's CurveZMQ key for the order socket and the feed, in the place of any that it had.

    A venue that starts with any key asks everyone for one.

    Example: lasalle keys ANN --data venue -o ann.key
    """
    from lasalle.credentials import set_credential
    from lasalle.keys import FIRM_KEY, QUOTES_KEY, issue_key
    from ops.venue.doorman import has_keys
    from ops.venue.premises import holder

    kind = QUOTES_KEY if quotes else FIRM_KEY
    if remove:
        set_credential(data, name, kind, None)
        print(f"revoked the key of {shown(name)}: it can make no new connection")
        return
    unguarded = not has_keys(data) and holder(data) is not None
    output = output or Path(re.sub(r"[^\w-]", "_", name) + ".key")
    issue_key(data, name, kind, output)
    print(f"wrote the key of {shown(name)} to {output}: keep it secret, and give it to that firm")
    if unguarded:
        print("the running venue started without keys: restart it to have it ask for them")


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
