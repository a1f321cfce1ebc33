"""Crosses, responses and notices."""

import pytest

from tests.fix.desk import CALL, HIGHER_CALL, OLD, SPREAD, TRADING, shown

SIDES = "552=2|54=2|11=a|38=10|54=1|11=c|38=10"
PIP = f"s|548=x|{SIDES}|55={CALL}|40=2|44=2.01"


@pytest.fixture
def desk(desk):
    desk.quote("2.00", "2.10", CALL)
    return desk


def end_auctions(desk):
    desk.venue({"op": "advance", "ms": 100})
    return desk.send()


@pytest.mark.parametrize(
    ("fields", "agency"),
    [(SIDES, "a"), (f"550=1|{SIDES}", "c"), ("550=0|552=2|54=2|11=a|38=10|528=P|54=1|11=c|38=10|528=A", "c")],
)
def test_which_side_is_the_agency_order(desk, fields, agency):
    reports = desk.send(f"s|548=x|{fields}|55={CALL}|40=2|44=2.05")
    assert (desk.commands[0]["id"], desk.commands[0]["mechanism"]) == (agency, "pip")
    assert shown(reports, 150, 548) == ["150=0 548=x"] * 2


def test_max_improvement_for_a_market_order(desk):
    desk.send(f"s|548=x|{SIDES}|9711=market_maker|55={CALL}|40=1|9721=2.01|9722=2.05")
    contra = {"id": "c", "price": "2.01", "capacity": "market_maker", "match_to": "2.05"}
    assert (desk.commands[0]["contra"], "price" in desk.commands[0]) == (contra, False)
    desk.other("buy", 3, "2.04", op="respond", symbol=CALL)
    last = {report[11]: report.show(39, 14, 6) for report in end_auctions(desk)}
    assert last == {"a": "39=2 14=10 6=2.028", "c": "39=4 14=7 6=2.02285714"}


def test_neither_side_can_be_canceled(desk):
    answers = desk.send(PIP, "F|11=x|41=a", "F|11=y|41=c")[2:]
    assert [(answer.show(35, 39), answer[58][:10]) for answer in answers] == [("35=9 39=0", "in_auction")] * 2


def test_a_response_can_be_improved_and_its_balance_is_canceled(desk):
    desk.firm.ledger(TRADING).connected = True
    desk.firm.ledger(OLD).connected = desk.firm.ledger(OLD).wants_notices = True
    desk.other("sell", 10, None, op="auction", mechanism="pip", symbol=CALL, contra={"id": "c", "price": "2.01"})
    terms = f"55={CALL}|54=1|38=15|40=2|59=0"
    reports = desk.send(f"D|11=r|{terms}|44=2.02|9716=Y", f"G|11=s|41=r|{terms}|44=2.03") + end_auctions(desk)
    assert shown(reports, 11, 150, 31, 14) == [
        "11=r 150=0 14=0",
        "11=s 150=5 14=0",
        "11=s 150=F 31=2.03 14=10",
        "11=s 150=4 14=10",
    ]
    notices = desk.messages(OLD, stock=False)
    assert shown(notices, 35, 28, 62) == [f"35=6 28={kind} 62=19700101-00:00:00.100" for kind in "NC"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PIP.replace("2.01", "1.50"), "bad_price"),
        (PIP + "|9720=dutch", "bad_message: mechanism"),
        (PIP + "|9720=qcc", "bad_qty"),
        (PIP.replace("54=1", "54=5"), "bad_message: NoSides (552) must be 2"),
        (PIP.replace("11=c|38=10", "11=c|38=9"), "bad_qty: both sides"),
        (PIP.replace("|44=2.01", ""), "bad_message: a cross needs"),
    ],
)
def test_both_sides_are_rejected_once(desk, text, cause):
    reports = desk.send(text)
    assert [(report[11], report[150], report[58][: len(cause)]) for report in reports] == [
        ("a", "8", cause),
        ("c", "8", cause),
    ]


def test_two_customers_cross_at_once(desk):
    reports = desk.send(f"s|548=x|552=2|54=2|11=a|38=10|204=0|54=1|11=c|38=10|204=0|55={CALL}|40=2|44=2.05|9720=ctc")
    assert sorted(shown(reports[2:], 11, 39, 31)) == ["11=a 39=2 31=2.05", "11=c 39=2 31=2.05"]


def test_a_cross_with_legs_is_an_aim(desk):
    for symbol, bid, ask in ((CALL, "2.00", "2.10"), (HIGHER_CALL, "0.60", "0.70")):
        desk.other("buy", 5, bid, symbol=symbol, route=False)
        desk.other("sell", 5, ask, symbol=symbol, route=False)
    desk.send(f"s|548=x|{SIDES}|{SPREAD}|40=2|44=1.40")
    assert desk.commands[0]["mechanism"] == "aim"
    last = {report[11]: report.show(39, 6, 442) for report in end_auctions(desk)}
    assert last == dict.fromkeys("ac", "39=2 6=1.40 442=3")


def test_an_unpaired_agency_order_goes_on_without_its_contra(desk):
    both_bought = SPREAD.replace("624=2", "624=1")
    reports = desk.send(f"s|548=x|550=1|{SIDES}|{both_bought}|40=2|44=0.50|9721=0.01|9723=Y")
    assert sorted(shown(reports, 11, 150, 151)) == ["11=a 150=8 151=0", "11=c 150=0 151=10"]
