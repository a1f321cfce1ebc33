"""The matching engine: a pure state machine. Commands, quotes and time go in; events come out.

From the bottom up:

    order, ladder, index, book, strategy, auction,
    timers, tickets, quote_guard, tally, room, root what is remembered
    tape, notices                                   how events are written
    actions, trial                                  the few ways in which an order changes, and undoing them
    priority, matching, rematching, pegs,
    stops, protections, balance, routing            the simple book's rules
    strategies, legging, leg_orders, leg_prices,
    complex_matching, strategy_checks               the complex book's rules
    auctions, allocation, unrelated, sal, endings   one life cycle for all auctions, and what differs
    arrival                                         which of all these an incoming order meets
    phases, opening_price, opening, trading_day     halts, the opening and the close
    settle, clock, sweeping                         what a change, or time, sets off
    reading                                         how a record becomes an order
    capacity, admission, risk_checks                what an order must pass
    entry, pairs, responses, quoting, pending,
    queries, commands                               what each command does
    state, auction_state, engine                    saving a root, and the way in

Numbers in comments are those of docs/rules.md.
"""
