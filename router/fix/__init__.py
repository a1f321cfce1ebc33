"""The FIX 4.2 and 4.4 acceptor. Only `server` and `uplink` touch a socket, and nothing here opens a file.

    server -> connection -> session -> firm -> entry ---> requests -> uplink -> the order socket
    server <- outbox <----- ledger <- reports <- outcomes <---------- uplink <-

The first row is a firm's message on its way in, and the second an event on its way out. `acceptor` explains
why a crash at any point loses and doubles nothing.
"""
