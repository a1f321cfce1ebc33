"""What tests take from QuickFIX, where it is installed: its stock dictionaries, and its checks of a message."""

import sys
import tempfile
from functools import cache
from pathlib import Path

from router.fix.dictionary import quickfix_dictionary

try:
    import quickfix
except ImportError:
    quickfix = None


def stock_dictionary(version):
    return Path(sys.prefix, "share", "quickfix", version.replace(".", "") + ".xml")


@cache
def _dictionary(version, stock):
    if stock:
        return quickfix.DataDictionary(str(stock_dictionary(version)))
    with tempfile.NamedTemporaryFile("w") as file:
        file.write(quickfix_dictionary(version))
        file.flush()
        return quickfix.DataDictionary(file.name)


def validate(message, stock):
    """Raises if QuickFIX would reject a message by our dictionary or, with `stock`, by its own."""
    text = "".join(f"{tag}={value}\x01" for tag, value in message.pairs)
    if quickfix is not None and text.isascii():
        for dictionary in [_dictionary(message[8], False), *[_dictionary(message[8], True)] * stock]:
            dictionary.validate(quickfix.Message(text, dictionary, True))
