"""The `phase` command (8.1). An instrument told to open is in "rotation" until the opening has run."""

from .arrival import end_auction


def involves(order, symbols):
    return any(symbol in symbols for symbol in order.symbols)


def phase(market, command):
    new = command["phase"]
    symbols = [command["symbol"]] if "symbol" in command else list(market.phases)
    if "symbol" not in command:
        market.root_phase = "rotation" if new == "open" != market.root_phase else new
    if new == "open":
        market.phases.update({symbol: "rotation" for symbol in symbols if market.phases[symbol] != "open"})
        return

    while running := [o for o in market.auctioned() if involves(o, symbols)]:
        end_auction(market, running[0])
    market.phases.update(dict.fromkeys(symbols, new))
    if new == "closed":
        for order in [o for o in market.orders if involves(o, symbols) and o.tif != "gtc"]:
            market.cancel(order, "expired")
