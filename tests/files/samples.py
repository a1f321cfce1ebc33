"""A small clean file for each reader, and the ways in which people save one."""

import bz2
import csv
import gzip
import io
import lzma
import re
import zipfile
from dataclasses import replace

from lasalle.chains import read_chain
from lasalle.commandfiles import read_script
from lasalle.config import load_config
from lasalle.encode import encode_commands
from ops.consolidate import consolidate
from ops.loadtest.profile import find_profile
from ops.replay.databento import read_databento
from ops.replay.lobster import read_lobster

QUOTES = """time,symbol,venue,bid,bid_size,ask,ask_size
09:30:00,XYZ,N,10.00,100,10.10,1200
09:30:01,XYZ,Q,10.00,300,,
09:30:02,XYZ,P,9.99,900,10.11,900
09:30:03,XYZ,N,,,,
"""
DAILY_TAQ = """Time,Exchange,Symbol,Bid_Price,Bid_Size,Offer_Price,Offer_Size,Quote_Condition,Sequence_Number
093000000000001,N,BRK B,1200.50,1,1201.125,20,R,1
093001500000000,Z,BRK B,1200.75,3,0,0,R,2
160000000000000,N,BRK B,1200.50,1,1201.125,20,C,3
"""
ORDERS = """op,firm,id,symbol,side,qty,price,tif,aon
order,ANN,1,XYZ,buy,1200,1013.50,gtc,false
order,ANN,2,XYZ,sell_short,1000,13.125,day,true
order,BOB,1,XYZ,sell,5,,ioc,
cancel,ANN,1,XYZ,,,,,
"""
CHAIN = """root,expiry,right,strike
XYZ,2027-03-19,call,1200
XYZ,2027-03-19,put,7.50
"""
LOBSTER = """34200.25,1,20,1200,100000,1
34200.50,1,21,10,100100,-1
34200.75,4,20,200,100000,1
34201.25,3,21,10,100100,-1
"""
MBO = """action,side,price,size,order_id,sequence
A,B,5.50,1200,1,1
A,A,1006.50,7,2,2
M,B,5.625,4,1,3
C,A,1006.50,3,2,4
"""
COMMANDS = """{"op": "order", "id": "1", "symbol": "XYZ", "side": "buy", "qty": 1200, "price": "13.50"}
{"op": "configure", "root": "XYZ", "set": {"coa": true}}
{"op": "order", "id": "2", "legs": [{"symbol": "XYZ", "side": "buy"}, {"symbol": "XYZ270319C00045000", "side": "sell"}]}
"""
CONFIG = """symbols = ["AAPL"]
[settings]
option_tick = "standard"
[roots.XYZ]
drill_ticks = [["0", 5], ["3.00", 3]]
[firms.ANN]
price_band = "5%"
[schedule]
time_zone = "America/New_York"
open = "09:30"
close = "16:00"
"""
PROFILE = """base = "stocks"
roots = ["XYZ", "ABC"]
skew = 1.5
[mix]
rest = 70
[burst]
at = 0.45
"""


def commands_in(path):
    return [command for chunk in read_script(path) for line in chunk for command in line.commands]


def _quotes(path):
    return list(consolidate(path, every_row=True))


HEADED = {
    "quotes": (QUOTES, _quotes),
    "daily taq": (DAILY_TAQ, _quotes),
    "orders": (ORDERS, commands_in),
    "chain": (CHAIN, read_chain),
    "databento": (MBO, lambda path: list(read_databento(path, None, None))),
    "headed lobster": ("time,type,id,size,price,side\n" + LOBSTER, lambda path: list(read_lobster(path, None, None))),
}
TABLES = HEADED | {"lobster": (LOBSTER, HEADED["headed lobster"][1])}
READERS = TABLES | {
    "commands": (COMMANDS, lambda path: encode_commands(commands_in(path), None)),
    "config": (CONFIG, load_config),
    "profile": (PROFILE, lambda path: replace(find_profile(str(path)), name="")),
}


def zipped(data, *others):
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as writer:
        for name in ("folder/file.csv", *others):
            writer.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return archive.getvalue()


def rewritten(text, cell=str, row=list, **dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(row([cell(one) for one in cells]) for cells in csv.reader(text.splitlines()))
    return out.getvalue()


def _amounts(thousands, point, sign=""):
    def write(cell):
        found = re.fullmatch(r"([0-9]{1,4})(\.[0-9]+)?", cell)
        if found is None:
            return cell
        whole = f"{int(found[1]):,}".replace(",", thousands)
        return sign + whole + found[2].replace(".", point) if found[2] else whole

    return write


OF_ANY_FILE = {
    "gzip": lambda text: gzip.compress(text.encode(), mtime=0),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "zip from a Mac": lambda text: zipped(text, "__MACOSX/._file.csv", "folder/.DS_Store"),
    "gzipped utf-16": lambda text: gzip.compress(text.encode("utf-16"), mtime=0),
    **{name: lambda text, name=name: text.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    **{page: lambda text, page=page: ("# Données §\n" + text).encode(page, "replace") for page in ("cp1252", "cp932")},
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "blank lines": lambda text: "\n" + text.replace("\n", " \n\n"),
}
OF_A_TABLE = {
    "title": lambda text: 'Saved by "A | B; C", today\n\nRows:,four\n' + text,
    "sep line": lambda text: "sep=;\n" + rewritten(text, delimiter=";"),
    "tabs": lambda text: rewritten(text, delimiter="\t"),
    "pipes": lambda text: rewritten(text, delimiter="|"),
    "all quoted": lambda text: rewritten(text, quoting=csv.QUOTE_ALL),
    "stray spaces": lambda text: text.replace(",", " ,\xa0").encode("cp1252"),
    "last cell empty": lambda text: text.replace("\n", ",\n") + ",,,\n",
    "semicolons": lambda text: rewritten(text, _amounts("", ","), delimiter=";"),
    "quoted decimal commas": lambda text: rewritten(text, _amounts("", ",")),
    "french": lambda text: rewritten(text, _amounts("\u202f", ","), delimiter=";"),
    "dollars": lambda text: rewritten(text, _amounts(",", ".", "$")),
}
OF_A_HEADED_TABLE = {
    "reversed": lambda text: rewritten(text, row=reversed),
    "another column": lambda text: rewritten(text, row=lambda cells: ["note", *cells]),
    "header in words": lambda text: re.sub(".*", lambda line: line[0].replace("_", " ").title(), text, count=1),
    "other case": lambda text: rewritten(text, lambda cell: cell if cell in ("ANN", "BOB") else cell.swapcase()),
    "joined": lambda text: text.replace("\n", "\n\ufeff" + text.split("\n")[0] + "\n"),
}
