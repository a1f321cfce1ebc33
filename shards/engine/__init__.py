"""The matching engine: a pure state machine. Commands, quotes and time go in; events come out.

From the bottom up:

    order, ladder, index, book, strategy, root      what is remembered
    tape                                            how events are written
    actions, trial                                  the few ways in which an order changes, and undoing them
    priority, matching, rematching, pegs,
    stops, protections                              the simple book's rules
    strategies, legging, leg_orders, leg_prices,
    complex_matching, strategy_checks               the complex book's rules
    settle                                          what a change sets off
    entry, queries                                  what each command does
    state, engine                                   saving a root, and the way in

Numbers in comments are those of docs/rules.md.
"""
