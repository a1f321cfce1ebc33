"""`lasalle loadtest`. `session` conducts a test, and each client process runs `worker`.

A client plays a `tape`: a loop of commands that is drawn and encoded before the clock starts. So
sending is cutting bytes, and NumPy matches answers to commands a batch at a time, in `ledger`.
"""
