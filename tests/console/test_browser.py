"""The console in real Chromium."""

import re
import signal

import pytest
from playwright.sync_api import expect

from lasalle import auction, away, buy, respond, sell
from lasalle.spreads import vertical
from tests.console.consoles import HTTP, NO_CHROMIUM, Site, chromium, find_chromium
from tests.venues import PATIENCE_S, settle, until

MARKUP_ID = "<script>alert(1)</script>"
MARKUP_FIRM = "<img src=x onerror=alert(2)>"

expect.set_options(timeout=1000 * PATIENCE_S)


@pytest.fixture(scope="module")
def browser():
    if find_chromium() is None:
        pytest.skip(NO_CHROMIUM)
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    """Whatever a test does, no script may fail, no alert may open, and only one origin may be asked."""
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    page.set_default_timeout(1000 * PATIENCE_S)
    faults, origins = [], set()
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: origins.add(request.url.split("/")[2]))
    yield page
    page.close()
    assert faults == []
    assert len(origins) == 1


def visit(page, site, view):
    page.goto(site.link)
    expect(page.get_by_role("button", name="Lock", exact=True)).to_be_visible()
    page.goto(f"{site.address}/#/{view}")


def card(page, title):
    return page.get_by_role("region", name=title, exact=True)


def row(page, title, *words):
    rows = card(page, title).get_by_role("row")
    for word in words:
        rows = rows.filter(has=page.get_by_text(word, exact=True))
    return rows


def press(page, name):
    page.get_by_role("button", name=name, exact=True).press("Enter")


def fill(page, **fields):
    for label, value in fields.items():
        page.get_by_label(label, exact=True).fill(value)


def test_an_order_from_the_ticket_trades_and_its_id_stays_text(page, shared, site):
    seller = shared.client("SELLER")
    settle(seller, sell("TKT", 300, "10.05"))
    visit(page, site, "ticket/TKT")
    expect(row(page, "Depth", "10.05", "NBO")).to_contain_text("300")

    fill(page, Firm=MARKUP_FIRM, Quantity="500", Price="10.05", Id=MARKUP_ID)
    page.keyboard.press("Enter")
    expect(row(page, "Events", "fill", MARKUP_ID)).to_contain_text("buy 300 TKT at 10.05 · removed, 200 left")
    assert [event["qty"] for event in settle(seller, [])] == [300]
    expect(row(page, "Depth", "10.05", "NBB")).to_contain_text("200")
    assert page.locator("main script, main img").count() == 0

    press(page, f"Cancel {MARKUP_ID}")
    expect(row(page, "Events", "canceled")).to_contain_text("buy 200 TKT")
    expect(card(page, "Depth")).to_contain_text("The book is empty")

    fill(page, Price="<b>ten</b>")
    page.keyboard.press("Enter")
    expect(row(page, "Events", "rejected")).to_contain_text("not '<b>ten</b>'")


def test_the_ticket_sends_pegs_spreads_and_auctions(page, site):
    low, high = (leg["symbol"] for leg in vertical("PEG", "2099-03-20", "call", 45, 50))
    visit(page, site, "ticket/PEG")
    fill(page, **{"Away bid": "13.00", "Away offer": "14.00"})
    press(page, "Set quote")
    expect(row(page, "Depth", "13.00", "NBB")).to_contain_text("away")
    page.get_by_label("Type").select_option("silent_mid")
    for side in ("buy", "sell"):
        page.get_by_label("Side", exact=True).select_option(side)
        press(page, "Send order")
    expect(row(page, "Events", "fill").filter(has_text="100 PEG at 13.50")).to_have_count(2)

    page.get_by_label("Type").select_option("limit")
    fill(page, Symbol=low, Price="1.10")
    press(page, "Add a leg")
    page.keyboard.type(high)
    press(page, "Send order")
    expect(row(page, "Live orders", "limit")).to_contain_text("+1 × 45 call, −1 × 50 call at 1.10")  # noqa: RUF001

    for _ in range(2):
        page.get_by_label("Remove this leg").last.click()
    page.get_by_label("Send", exact=True).select_option("ctc")
    fill(page, **{"Price": "2.00", "Contra's price": "2.00"})
    press(page, "Send order")
    expect(row(page, "Events", "fill").filter(has_text="45 call at 2.00")).to_have_count(2)


def test_a_root_with_its_leg_orders_strategies_and_auctions(page, shared, site):
    spread = vertical("OPT", "2099-03-20", "call", 45, 50)
    low, high = (leg["symbol"] for leg in spread)
    operator = shared.operator()
    quotes = [buy(low, 10, "2.00"), sell(low, 10, "2.20"), buy(high, 10, "1.00"), sell(high, 10, "1.10")]
    settle(operator, [*quotes, buy(spread, 5, "1.10")])
    visit(page, site, "instrument")
    page.keyboard.press("/")
    page.keyboard.type("opt\n")
    expect(row(page, "Option chain", "45 call", "leg")).to_contain_text("2.10")
    page.get_by_role("link", name="45 call").press("Enter")
    expect(row(page, "Depth", "2.10", "NBB")).to_contain_text("leg 5")
    press(page, "Strategies")
    expect(row(page, "Strategies", "1.10")).to_contain_text("5 at 1.10")

    events = settle(operator, auction("pip", sell(high, 50, firm="OFP"), "1.01"))
    expect(card(page, "Auctions")).to_contain_text("running")
    (start,) = (event for event in events if event["event"] == "auction_start")
    settle(operator, [respond(start, 20, "1.03", firm=MARKUP_FIRM), {"op": "advance", "ms": 100}])
    expect(row(page, "Auctions", "20 at 1.03", "response", MARKUP_FIRM)).to_be_visible()
    expect(row(page, "Auctions", "30 at 1.01", "initiator", "OFP")).to_be_visible()


def test_a_halt_and_the_manual_queue_need_the_token(page, shared, site):
    operator = shared.operator()
    book = [sell("MAN", 100, "10.00"), sell("MAN", 100, "10.50")]
    drill = {"op": "configure", "root": "MAN", "set": {"drill_ticks": 2}}
    settle(operator, [drill, *book, buy("MAN", 200, "10.50", id=MARKUP_ID, firm="B")])
    page.goto(f"{site.address}/#/instrument/MAN")
    expect(row(page, "Trades", "10.00")).to_contain_text("100")
    press(page, "Manual handling")
    expect(card(page, "Manual handling")).to_contain_text("Unlock the console")

    press(page, "Halt")
    page.keyboard.type("guess\n")
    expect(page.get_by_role("dialog")).to_contain_text("That is not this venue's token")
    fill(page, Token=site.token)
    page.keyboard.press("Enter")
    expect(card(page, "Manual handling")).to_contain_text(f"B {MARKUP_ID}")
    assert "phase" not in operator.book("MAN")

    for button, phase in (("Halt", "halted"), ("Open", "open")):
        press(page, button)
        expect(page.get_by_text(phase, exact=True)).to_be_visible()
    press(page, "Release ticket 1")
    expect(row(page, "Trades", "10.50")).to_contain_text("100")
    expect(card(page, "Price").locator("circle")).not_to_have_count(0)


def test_moves_a_killed_shard_and_the_end_of_the_venue(page, serve):
    venue = serve("--shards", 2, *HTTP)
    site = Site(venue.remote)
    visit(page, site, "venue")
    assert site.token not in page.url
    expect(card(page, "Busiest roots")).to_contain_text("Nothing has traded yet")
    settle(venue.operator(), [away("AAA", "NYSE", "0.50", "9.00")])
    settle(venue.client(), [buy(root, 1, "1.00") for root in ("AAA", "BBB") for _ in range(50)])

    page.get_by_role("link", name="Rebalance").press("Enter")
    expect(row(page, "Roots", "BBB")).to_contain_text("shard 1")
    fill(page, Root="bbb")
    page.get_by_label("To", exact=True).select_option("0")
    press(page, "Move")
    expect(page.get_by_text(re.compile("Moved BBB from shard 1 to shard 0"))).to_be_visible()
    assert venue.home("BBB") == 0
    press(page, "Apply 1 move")
    expect(card(page, "Plan")).to_contain_text("Nothing to do")
    assert {venue.home("AAA"), venue.home("BBB")} == {0, 1}

    page.get_by_role("link", name="Venue").press("Enter")
    frozen = venue.send_signal("shard 1", signal.SIGSTOP)  # Or it would be back before any sample missed it.
    expect(page.get_by_role("alert")).to_contain_text("Shard 1: not answering")
    frozen.kill()
    pid = until(lambda: {venue.pids()["shard 1"]} - {None, frozen.pid}).pop()
    expect(row(page, "Processes", "shard 1", "up", str(pid), "1")).to_contain_text("killed by signal 9; 1 root, 50 ord")
    expect(page.get_by_text("Healthy")).to_be_visible()

    venue.stop()
    expect(page.get_by_role("alert")).to_contain_text("The venue is down")
