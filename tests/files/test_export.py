import csv
import io
import re
from itertools import product

import pytest

from ops import export

TEXTS = ["".join(letters) + "A1" for size in (1, 2, 3) for letters in product("=+-@'\" ;,x", repeat=size)]


def exported(columns):
    names = [name for name in columns if name.endswith(("firm", "id", "venue", "message"))]
    export.write_csv([dict.fromkeys(names, text) for text in TEXTS], columns, out := io.StringIO())
    return out.getvalue().splitlines()


@pytest.mark.parametrize("columns", [export.ORDER_COLUMNS, export.TRADE_COLUMNS], ids=["orders", "trades"])
@pytest.mark.parametrize("delimiter", ",;")
def test_no_text_of_a_firm_becomes_a_formula(columns, delimiter):
    cells = [cell for line in exported(columns) for cell in next(csv.reader([line], delimiter=delimiter))]
    assert [cell for cell in cells if cell.lstrip().startswith(("=", "+", "-", "@"))] == []


def test_taking_the_apostrophes_off_gives_the_text_again():
    assert [re.sub("(^|;)'", r"\1", row["id"]) for row in csv.DictReader(exported(export.ORDER_COLUMNS))] == TEXTS
