"""What the venue is compared with: the same hops with no exchange in them, and a C++ book."""

import multiprocessing
import tempfile
import time
from contextlib import contextmanager

import orjson
import zmq

from tests.benchmarks.targets import Missing

SPAWN = multiprocessing.get_context("spawn")


def _echo(inner):
    socket = zmq.Context().socket(zmq.DEALER)
    socket.connect(inner)
    socket.send(b"")
    while True:
        socket.send(socket.recv())


def _relay(inner, rewrites, endpoints):
    context, poller = zmq.Context(), zmq.Poller()
    front, back = context.socket(zmq.ROUTER), context.socket(zmq.ROUTER)
    front.bind("tcp://127.0.0.1:*")
    back.bind(inner)
    peers = {back: back.recv_multipart()[0]}
    endpoints.put(front.last_endpoint.decode())
    poller.register(front, zmq.POLLIN)
    poller.register(back, zmq.POLLIN)
    while True:
        for source, _ in poller.poll():
            peers[source], frame = source.recv(), source.recv()
            target = back if source is front else front
            target.send(peers[target], zmq.SNDMORE)
            target.send(orjson.dumps(orjson.loads(frame)) if rewrites else frame)


@contextmanager
def bare_hops(rewrites):
    """A client's socket to a relay over TCP, which passes frames to an echo over IPC and back, as the router does
    to a shard. If it `rewrites`, the relay parses and writes the JSON each way, as the router must."""
    with tempfile.TemporaryDirectory(prefix="lasalle-") as folder:
        inner, endpoints = f"ipc://{folder}/inner", SPAWN.Queue()
        jobs = [(_relay, (inner, rewrites, endpoints)), (_echo, (inner,))]
        processes = [SPAWN.Process(target=target, args=arguments, daemon=True) for target, arguments in jobs]
        for process in processes:
            process.start()
        try:
            with zmq.Context.instance().socket(zmq.DEALER) as socket:
                socket.linger, socket.rcvtimeo = 0, 60_000
                socket.connect(endpoints.get(timeout=60))
                yield socket
        finally:
            for process in processes:
                process.kill()
                process.join()


def cpp_book():
    try:
        from limit_order_book import LimitOrderBook
    except ImportError:
        raise Missing("the C++ book, built with g++: .venv/bin/pip install limit-order-book==2.0.0") from None
    return LimitOrderBook


def drive_cpp_book(messages):
    """The seconds that a workload takes, and the orders that are left. The book reports no trades, and has
    no IOC or modify, so those are made of its other calls. It must not be asked to cancel an order that has gone."""
    book = cpp_book()()
    columns = [messages["type"], messages["side"] == 0, *(messages[name] for name in ("ioc", "id", "qty", "price"))]
    rows = list(zip(*(column.tolist() for column in columns), strict=True))
    limit, has, cancel = book.limit, book.has, book.cancel
    began = time.perf_counter()
    for kind, buys, ioc, name, qty, price in rows:
        if kind == 0:
            limit(buys, name, qty, price)
            if ioc and has(name):
                cancel(name)
        elif has(name):
            cancel(name)
            if kind == 2:
                limit(buys, name, qty, price)
    return time.perf_counter() - began, book.count()
