"""Every reader gives the same for a file as people save it, and says what a file is that it cannot read."""

import gc
import gzip
import io
import tarfile
import tracemalloc
from collections import deque

import pytest

from lasalle import LaSalleError
from lasalle.commandfiles import read_script
from lasalle.textfiles import read_lines
from nbbo.files import read_quotes
from ops import bench
from ops.replay.databento import read_databento
from ops.replay.lobster import read_lobster
from tests.files import samples
from tests.files.samples import QUOTES, READERS, zipped

GROUPS = [
    (READERS, samples.OF_ANY_FILE),
    (samples.TABLES, samples.OF_A_TABLE),
    (samples.HEADED, samples.OF_A_HEADED_TABLE),
]


@pytest.mark.parametrize("reader", READERS)
def test_a_variant_reads_as_the_clean_file(file, reader):
    text, read = READERS[reader]
    clean = read(file(text))
    assert clean
    for name, save in (variant for readers, variants in GROUPS if reader in readers for variant in variants.items()):
        assert read(file(save(text), name)) == clean, name


def tarred(data):
    with tarfile.open(fileobj=(archive := io.BytesIO()), mode="w:gz") as writer:
        writer.addfile(tarfile.TarInfo("quotes.csv"), io.BytesIO(data))
    return archive.getvalue()


def locked(archive):
    at = archive.index(b"PK\x01\x02") + 8
    return archive[:at] + b"\x01" + archive[at + 1 :]


UNREADABLE = {
    "cannot read": gzip.compress(QUOTES.encode())[:-20],
    r"File name in directory.{,200}$": zipped(QUOTES * 9).replace(b"\x0f\0\0\0folder", b"\xff\0\0\0folder", 1),
    "must hold one file, not 2": zipped(QUOTES, "other.csv"),
    "needs a password": locked(zipped(QUOTES)),
    "save the sheet as CSV": zipped(QUOTES, "[Content_Types].xml"),
    "zstd -d": b"\x28\xb5\x2f\xfd" + bytes(20),
    "tar archive": tarred(b""),
    "compressed twice": zipped(gzip.compress(QUOTES.encode())),
    "line 2: the line is longer than 16 MiB": gzip.compress(b"\n" + b"x" * (17 << 20), 1),
}


@pytest.mark.parametrize("cause", UNREADABLE)
def test_a_file_that_is_no_text_is_named_for_what_it_is(file, cause):
    with pytest.raises(LaSalleError, match=cause):
        list(read_lines(file(UNREADABLE[cause])))


def test_a_file_that_is_no_workload_is_refused(file):
    with pytest.raises(LaSalleError, match="not a benchmark workload"):
        bench.read_workload(file(QUOTES))
    with pytest.raises(LaSalleError, match="record 1"):
        bench.read_workload(file(bytes(16 + bench.MESSAGE.itemsize)))


STREAMS = {
    "quotes": ("time,symbol,venue,bid,ask\n", "{0},XYZ,N,1.{0:04},2\n", read_quotes),
    "orders": ("id,symbol,side,qty\n", "{0},XYZ,B,1\n", read_script),
    "commands": ("", '{{"op": "ping", "id": "{0}"}}\n', read_script),
    "lobster": ("", "1,1,{0},5,100,1\n1,4,{0},5,100,1\n", lambda path: read_lobster(path, None, None)),
    "databento": (
        "action,side,price,size,order_id,sequence\n",
        "A,B,1.5,5,{0},{0}\nC,B,1.5,5,{0},{0}\n",
        lambda path: read_databento(path, None, None),
    ),
}


@pytest.mark.parametrize("reader", STREAMS)
def test_memory_does_not_grow_with_the_file(file, monkeypatch, reader):
    monkeypatch.setattr("lasalle.commandfiles._CHUNK_SIZE", 1000)
    header, row, read = STREAMS[reader]

    def peak(rows):
        path = file(header + "".join(map(row.format, range(1000, 1000 + rows))))
        gc.disable()  # A collection empties Python's lists of free objects, which the first reading fills.
        deque(read(path), 0)
        tracemalloc.start()
        try:
            deque(read(path), 0)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
            gc.enable()

    assert peak(2500) < peak(1000) + 30_000  # Keeping one number for each row would take more.
