"""Trading with nothing but pyzmq.

python examples/bare_client.py [ENDPOINT]
"""

import sys

import zmq

socket = zmq.Context.instance().socket(zmq.DEALER)
socket.rcvtimeo, socket.linger = 30_000, 0  # With no venue there, raise zmq.Again rather than wait for ever.
socket.connect(sys.argv[1] if len(sys.argv) > 1 else "tcp://127.0.0.1:7700")
socket.send_json({"op": "hello", "firm": "BARE"})
socket.recv_json()

order = {"op": "order", "symbol": "XYZ", "qty": 100, "price": "10.00"}
socket.send_json([order | {"id": "1", "side": "buy"}, order | {"id": "2", "side": "sell"}, {"op": "ping", "id": "end"}])
events = []
while not any(event["event"] == "pong" for event in events):
    events += socket.recv_json()
for event in events:
    print(event["event"], *(event[field] for field in ("id", "side", "qty", "price") if field in event))
