"""Seeded damage to what each parser reads. FUZZ_ROUNDS=100 runs a hundred times as much."""

import os
import re
from decimal import Decimal
from random import Random

import pytest

from lasalle import LaSalleError, buy, sell
from lasalle.errors import Refusal
from lasalle.prices import MAX_PRICE, format_price, parse_price
from lasalle.symbols import format_symbol, option_symbol, option_terms, parse_symbol
from shards.storage import blocks
from shards.storage.blocks import StorageError
from shards.storage.disk import RealDisk
from shards.storage.journal import Journal
from shards.storage.recovery import recover
from shards.storage.snapshots import Snapshots, contents
from tests.files.samples import OF_ANY_FILE, READERS
from tests.storage.shard_rig import Rig

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 1))
PIECES = [
    *(bytes([byte]) for byte in b"\0\t\n\r \"$'(),-.09:;=E[]_e{|}\xa0\xff"),
    *(
        text.encode()
        for text in ("²", "٣", "ß", "\ufeff", "NaN", "inf", "true", "END", "1e999", "\\ud800", "0001-01-01")
    ),
    *(b"9" * size for size in (11, 19, 5000)),
    b"[" * 2000,
]


def damaged(random, data):
    data = bytearray(data)
    for _ in range(random.choice((1, 1, 2, 4))):
        at, other = random.randint(0, len(data)), random.randint(0, len(data))
        new = random.choice(
            (b"", random.choice(PIECES), random.randbytes(1), data[other : other + random.randrange(60)])
        )
        data[at : at + random.choice((0, 1, 1, 1, 3, 9, 60))] = new
    return bytes(data[: random.randint(0, len(data))] if random.random() < 0.1 else data)


def parsed(parse, samples):
    """Each damaged text that is not refused, with its value."""
    random, found = Random(1), []
    for _ in range(5000 * ROUNDS):
        text = damaged(random, random.choice(samples).encode()).decode(errors="replace")
        try:
            found.append((text, parse(text)))
        except Refusal:
            continue
    assert len(found) > 200
    return found


def test_a_price_is_read_exactly_or_refused():
    for text, units in parsed(parse_price, ["17.77", "0.0001", "-1.5", "9999999.9999", "10000000", "1e-4", "12.5E+3"]):
        assert Decimal(text) == Decimal(units) / 10_000, text
        assert abs(units) <= MAX_PRICE
        assert parse_price(format_price(units)) == units


def test_a_symbol_comes_back_as_it_was_or_is_refused():
    for text, words in parsed(parse_symbol, ["BRK.B", "ABCDEFGH", "XYZ270319C00045000", "A     240229P99999999"]):
        assert format_symbol(*words) == text.replace(" ", "")
        assert all(0 <= word < 2**63 for word in words)
        assert not words[1] or option_symbol(*option_terms(text)) == text.replace(" ", "")


@pytest.mark.parametrize("reader", READERS)
def test_a_damaged_file_is_read_or_named_in_one_line(file, reader):
    random, (text, read), messages = Random(reader), READERS[reader], []
    saved = [OF_ANY_FILE[name](text) for name in ("gzip", "xz", "bzip2", "zip from a Mac", "utf-16")]
    for _ in range(150 * ROUNDS):
        path = file(damaged(random, random.choice(saved) if random.random() < 0.2 else text.encode()))
        try:
            read(path)
        except LaSalleError as error:
            messages.append(str(error))
    assert messages
    assert [one for one in messages if str(path) not in one or not re.fullmatch(".{1,1000}", one)] == []


@pytest.fixture
def stored(tmp_path):
    """A shard's folder, with a snapshot and more of the journal after it."""
    rig = Rig(tmp_path)
    for number in range(6):
        rig.send(buy("XYZ", 5, 10 + number, id=f"b{number}"), sell("XYZ", 2, 10, id=f"s{number}"))
        if number == 2:
            engine, stamp, _, end = recovered(rig.folder)
            Snapshots(RealDisk(), rig.folder).write(engine, end, stamp)
    return rig


def recovered(folder):
    return recover(Journal(RealDisk(), folder), Snapshots(RealDisk(), folder), lambda: None)


def test_a_damaged_journal_gives_its_own_first_blocks_or_an_error(stored):
    random, journal, (path,) = Random(2), Journal(RealDisk(), stored.folder), stored.files("journal")
    data, written, errors = path.read_bytes(), list(journal.read(0)), []
    for _ in range(300 * ROUNDS):
        path.write_bytes(changed := damaged(random, data))
        try:
            found = list(journal.read(0))
        except StorageError as error:
            errors.append(str(error))
            continue
        assert [*map(blocks.pack, found)] == [*map(blocks.pack, written[: len(found)])]
        # Blocks may be lost in silence only with their seals, as when a write is torn.
        lost_seals = [b"".join(blocks.pack(block)) for block in written[len(found) :] if block.kind == blocks.SEAL]
        assert not any(seal in changed[found[-1].end if found else 0 :] for seal in lost_seals)
    assert errors
    assert all(error.startswith(f"{path}, offset ") for error in errors)


def test_a_damaged_snapshot_gives_the_same_engine_or_an_error(stored):
    random, (path,) = Random(3), stored.files("snapshot")
    data, whole, errors = path.read_bytes(), list(contents(recovered(stored.folder).engine)), []
    for _ in range(300 * ROUNDS):
        path.write_bytes(damaged(random, data))
        try:
            assert list(contents(recovered(stored.folder).engine)) == whole
        except StorageError as error:
            errors.append(str(error))
    assert errors
    assert all(error.startswith(f"{path}, offset ") for error in errors)
