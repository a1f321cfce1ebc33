"""The router: client connections on one side, shards and the publisher on the other.

    connection, hello   who is connected, and how far each has got
    intake              commands, from a connection to the lane of their root
    lanes               what each worker has been sent and has not yet answered
    delivery            events, live or from the journals, to their owners
    registry, moves     where each root lives, and changing that
    guards, disconnects firms' limits and kill switches, and sessions that fall silent
    subscriptions       what the market data feed is to carry
    loads, control      what the operator sees and asks
    router              all of these together, without sockets

The router stores no order and no event. If it dies, clients resend what was not acknowledged, and
read what they missed from the shards' journals.
"""
