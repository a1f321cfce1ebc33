"""Which command each FIX order becomes, and which are refused on the way."""

import pytest

from tests.fix.desk import CALL, HIGHER_CALL, OLD, SPREAD, TRADING, shown

LEGS = [{"symbol": CALL, "side": "buy", "ratio": 1}, {"symbol": HIGHER_CALL, "side": "sell", "ratio": 1}]
PLAIN = {"op": "order", "id": "a", "symbol": "XYZ", "side": "buy", "qty": 10, "type": "limit", "price": "10"}


def order(fields):
    """A limit order for a stock, but for these fields. One with no value is left out."""
    tags = {"11": "a", "55": "XYZ", "54": "1", "38": "10", "40": "2", "44": "10"}
    tags |= dict(pair.split("=", 1) for pair in fields.split("|"))
    return "D|" + "|".join(f"{tag}={value}" for tag, value in tags.items() if value)


TAKEN = {
    "38=0010.00|21=1|60=20270101-10:00:00|15=USD|100=XNAS|77=O|58=hello": {},
    "54=5": {"side": "sell_short"},
    "54=6": {"side": "sell_short_exempt"},
    "40=1|44=": {"type": "market", "price": None},
    "40=1|44=0": {"type": "market", "price": None},
    "40=K|44=": {"type": "market_to_limit", "price": None},
    "40=3|44=|99=11": {"type": "stop", "price": None, "stop_price": "11"},
    "40=4|99=9": {"type": "stop_limit", "stop_price": "9"},
    "40=P|18=M|44=": {"type": "mid_peg", "price": None},
    "40=P|18=R|211=-0.02": {"type": "primary_peg", "offset": "0.02"},
    "40=P|18=P 6|54=2|211=0.010": {"type": "market_peg", "side": "sell", "offset": "0.01", "post_only": True},
    **{
        f"40=P|9710={kind}": {"type": kind} for kind in ("silent", "silent_mid", "silent_post_mid", "silent_mid_seeker")
    },
    "18=f 1|59=3": {"iso": True, "tif": "ioc"},
    "18=G|59=1": {"aon": True, "tif": "gtc"},
    "18=h|59=4": {"route": False, "tif": "fok"},
    "9712=N|9713=booth|9714=cancel_both": {"route": False, "manual": "booth", "stp": "cancel_both"},
    "59=6|126=20300101-00:00:00.250": {"tif": "gtt", "expire_time": 1893456000_250_000_000},
    f"55={CALL}|44=1|9715=1.02": {"symbol": CALL, "price": "1", "auction_price": "1.02"},
    "111=2": {"display": 2},
    "111=0": {"display": 0},
    "204=1": {"capacity": "broker_dealer"},
    "528=A": {"capacity": "customer"},
    "528=P|529=5": {"capacity": "market_maker"},
    "204=0|9711=professional": {"capacity": "professional"},
    "55=BRK|65=B": {"symbol": "BRK.B"},
    "55=XYZ   270319C00045000": {"symbol": CALL},
    "167=OPT|200=202703|205=19|201=1|202=45": {"symbol": CALL},
    "200=20270319|201=0|202=45.5": {"symbol": "XYZ270319P00045500"},
    "541=20270319|461=OCXXXX|202=45.00": {"symbol": CALL},
}


@pytest.mark.parametrize("by", [OLD, TRADING], ids=["4.2", "4.4"])
def test_each_term_reaches_the_venue_and_is_accepted(desk, by):
    desk.quote("9.00", "12.00")
    for number, (fields, terms) in enumerate(TAKEN.items()):
        first = desk.send(order(f"11={number}|{fields}"), by=by)[0]
        expected = PLAIN | {"id": str(number)} | terms
        assert desk.commands[-1] == {name: value for name, value in expected.items() if value is not None}
        assert first.show(11, 150) == f"11={number} 150=0"


REFUSED = {
    "38=": "bad_message: OrderQty (38) is missing",
    "38=1.5": "bad_qty: OrderQty (38) must be a whole number",
    "38=99999999999999999999999": "bad_qty: OrderQty (38) must be a whole number",
    "38=0": "bad_qty: qty must be",
    "44=": "bad_message: price is missing",
    "44=10.001": "bad_price: price 10.001 is off tick",
    "55=": "bad_message: Symbol (55) is missing",
    "55=xyz": "bad_symbol: symbol must be",
    "54=8": "bad_message: Side (54) must be one of",
    "40=5": "bad_message: OrdType (40) must be one of",
    "59=7": "bad_message: TimeInForce (59) must be one of",
    "59=6|432=20270101": "bad_message: an order that expires needs",
    "59=6|126=99990101-00:00:00": "bad_message: ExpireTime (126) must lie",
    "40=P": "bad_message: OrdType (40) P goes with one of",
    "18=M": "bad_message: OrdType (40) P goes with one of",
    "18=W": "bad_message: ExecInst (18) may hold",
    "40=P|18=R|211=0.01": "bad_price: PegOffsetValue (211) is added",
    "110=5": "bad_message: MinQty (110) is not supported",
    "167=OPT": "bad_symbol: an option needs PutOrCall (201)",
    "201=1|541=20270319": "bad_symbol: an option needs StrikePrice (202)",
    "201=1|202=45|200=202703": "bad_symbol: an option needs the day of its expiry",
    "201=1|202=45|541=20270231": "bad_symbol: an option needs the day of its expiry",
    "11=" + "x" * 41: "bad_message: ClOrdID (11) must be a string of 1 to 40",
}


@pytest.mark.parametrize("by", [OLD, TRADING], ids=["4.2", "4.4"])
def test_a_refusal_names_its_cause(desk, by):
    for fields, cause in REFUSED.items():
        [report] = desk.send(order(fields), by=by)
        assert (report.show(150, 39, 151, 14), report[58][: len(cause)]) == ("150=8 39=8 151=0 14=0", cause)
    assert desk.exchange.send({"op": "book", "symbol": "XYZ"})[0]["bids"] == []


def test_an_option_is_reported_as_it_was_written(desk):
    tags = 55, 167, 200, 205, 541, 201, 202
    split = "200=202703|205=19|201=1|202=45"
    assert shown(desk.send(order(f"55={CALL}")), *tags) == [f"55={CALL}"]
    assert shown(desk.send(order(f"11=b|{split}")), *tags) == ["55=XYZ 167=OPT 200=202703 541=20270319 201=1 202=45"]
    assert shown(desk.send(order(f"11=c|{split}"), by=OLD), *tags) == ["55=XYZ 167=OPT 200=202703 205=19 201=1 202=45"]


@pytest.mark.parametrize(
    "legs",
    [SPREAD, "555=2|600=XYZ|608=OCXXXX|611=20270319|612=45|624=1|564=O|654=x|600=XYZ|610=20270319|612=50|1358=1|624=2"],
)
def test_legs(desk, legs):
    [report] = desk.send(f"AB|11=a|55=[N/A]|167=MLEG|54=B|38=10|{legs}|40=2|44=1.5")
    assert (desk.commands[0]["legs"], desk.commands[0]["side"]) == (LEGS, "buy")
    assert (report.show(150, 54, 44, 442), report.all(600)) == ("150=0 54=B 44=1.50 442=3", [CALL, HIGHER_CALL])


def test_a_firms_text_comes_back_as_text(desk):
    odd = "8=FIX 10=000 <&> %s {0} \xe9\n"
    [report] = desk.send(order(f"11=35=8 ' \\|1={odd}"))
    assert (report[11], report[1], report[150]) == ("35=8 ' \\", odd, "0")
    [report] = desk.send(order(f"11={odd}"))
    assert (report[11], report[150], report[58].isprintable()) == (odd, "8", True)
