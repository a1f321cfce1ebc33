"""docs/limits.md gives the figures of the code, and they lie above what the US market brings."""

import csv
import re
from datetime import UTC, datetime
from pathlib import Path

from lasalle import frames, headers, jsontext, legs, prices, process, settings, terms, textfiles, tomlfiles
from lasalle import records as r
from nbbo import consolidator
from ops.console import service, web
from router import disconnects, registry, router, server, subscriptions
from router.fix import acceptor, blotter, connection, ledger, requests, session, wire
from router.fix import server as fix_server
from shards.engine import protections, quote_guard, responses, room, root, routing
from tests.limits.test_input import DEEPEST, FIELDS

PAGE = Path(__file__).parents[2] / "docs" / "limits.md"
UNITS = {"": 1, " KiB": 1 << 10, " MiB": 1 << 20, " hours": 3600 * 1000, " days": 24 * 3600 * 10**9}

FIGURES = {
    "price": [prices.MAX_PRICE / prices.DOLLAR],
    "qty, also times any leg's ratio": [r.MAX_QTY],
    "id, firm": [r.ID_SIZE],
    "stock symbol, option root": [FIELDS["symbol"][1], FIELDS["option root"][1]],
    "name of another venue": [r.VENUE_SIZE],
    "legs": [legs.MAX_LEGS],
    "ratio": [legs.MAX_RATIO, legs.MAX_SHARES],
    "series in a `quote`": [terms.MAX_QUOTES],
    "timer, protection window, `cancel_on_disconnect_ms`": [settings.MAX_TIMER_MS],
    "`advance`": [terms.MAX_ADVANCE_MS],
    "`expire_time`, the simulated clock": [datetime.fromtimestamp(r.MAX_TIME // 10**9, UTC).year],
    "bands in `drill_ticks`": [settings._MAX_BANDS],
    "frame": [frames.MAX_FRAME_SIZE],
    "frame that is read at all": [process._HARD_FRAME_SIZE],
    "commands in a JSON array": [jsontext.MAX_COMMANDS],
    "JSON nesting": [DEEPEST],
    "commands in progress": [frames.WINDOW],
    "frames waiting": [router.MAX_BACKLOG_SIZE, router._MAX_BACKLOG_FRAMES],
    "`earlier_sessions`": [frames.MAX_EARLIER_SESSIONS],
    "series, with the stock": [room.MAX_SERIES],
    "strategies that have orders": [room.MAX_STRATEGIES],
    "live responses to one auction": [responses.MAX_RESPONSES],
    "other venues that quote one instrument": [consolidator.MAX_VENUES],
    "orders at desks": [protections.MAX_MANUAL],
    "routed orders that no broker has closed": [routing.MAX_ROUTED],
    "fills in one firm's protection window": [quote_guard.MAX_FILLS],
    "sessions whose resent commands it knows": [root.MAX_SESSIONS, root.SESSION_MEMORY_NS],
    "open orders, with each leg as one more": [room.MAX_ORDERS],
    "books of stocks, series and strategies": [room.MAX_BOOKS],
    "iceberg refills in one batch": [room.MAX_REFILLS],
    "answers to `book` in one batch": [room.MAX_ANSWERS_SIZE],
    "connections": [router.MAX_CONNECTIONS],
    "firms": [registry.MAX_FIRMS],
    "roots": [registry.MAX_ROOTS],
    "shards": [registry.MAX_SHARDS],
    "instruments with away quotes": [consolidator.MAX_INSTRUMENTS],
    "sessions that cancel on disconnect": [disconnects.MAX_WATCHED],
    "distinct subscriptions to the feed": [subscriptions.MAX_SUBSCRIPTIONS],
    "feed messages that a subscriber has not read": [server.FEED_QUEUE_FRAMES],
    "body of a console request": [web._MOST_BODY_SIZE],
    "console connections": [service._MOST_CONNECTIONS],
    "message": [wire.MAX_FRAME_SIZE],
    "time to log on": [connection.LOGON_WITHIN_S],
    "SendingTime": [session.MAX_CLOCK_SKEW_S],
    "FIX connections": [fix_server.MAX_CONNECTIONS],
    "firms logged on": [acceptor.MAX_FIRMS],
    "a firm's requests in progress": [requests.MAX_PENDING],
    "a session's unread messages": [session.MAX_BACKLOG],
    "a session's messages kept for resending": [ledger.KEPT_MESSAGES],
    "a firm's finished orders kept for status": [blotter.KEPT_FINISHED],
    "line, once unpacked": [textfiles.MAX_LINE_SIZE],
    "cell of a table": [csv.field_size_limit()],
    "lines of title above a header": [headers.TITLE_LINES],
    "configuration or load profile": [tomlfiles.MAX_TOML_SIZE],
}


def figures_in(cell):
    found = re.findall(rf"(\d+(?:,\d{{3}})*)({'|'.join(filter(None, UNITS))})?", cell)
    return [int(digits.replace(",", "")) * UNITS[unit] for digits, unit in found]


def test_every_row_has_the_figures_of_the_code():
    rows = re.findall(r"^\| (?!what )(.+?) \| (.+?) \|", PAGE.read_text(), re.MULTILINE)
    assert [(what, figures_in(limit)) for what, limit in rows] == list(FIGURES.items())


def test_one_shard_has_room_for_the_whole_market():
    stocks, series, series_in_a_class, dearest_stock = 12_000, 1_500_000, 20_000, 800_000 * prices.DOLLAR
    assert stocks < registry.MAX_ROOTS
    assert stocks + series < consolidator.MAX_INSTRUMENTS < room.MAX_BOOKS
    assert 4 * series < room.MAX_ORDERS
    assert 10 * series_in_a_class < room.MAX_SERIES
    assert 10 * dearest_stock < prices.MAX_PRICE
