"""Real venues and the real command line, for tests and benchmarks."""

import json
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import zmq

from lasalle import Client, LaSalleError
from ops.venue.remote import Remote

LASALLE = [sys.executable, "-P", "-c", "from ops.cli import main; main()"]
PATIENCE_S = 60


def lasalle(*arguments, status=0, **options):
    done = subprocess.run([*LASALLE, *map(str, arguments)], capture_output=True, text=True, timeout=240, **options)
    assert done.returncode == status, done.stderr
    return done


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def until(condition):
    """The first true value of a condition."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.01)
    return value


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def settle(client, commands):
    """Send commands, and return all events up to theirs."""
    client.send(commands)
    client.flush()
    return client.events()


def gather(client, count):
    events = []
    until(lambda: events.extend(client.events(timeout=0.1)) or len(events) >= count)
    return events


class Venue:
    """Unless a test says otherwise, a busy machine does not count as a stale feed or a hung process."""

    def __init__(self, data, log_path, flags, listen="tcp://127.0.0.1:*"):
        self.data = data
        self.log_path = log_path
        self.endpoint = None
        self._clients = []
        self._seen = []
        command = ["serve", "--data", data, "--listen", listen, "--stale-after", 600, "--hung-after", 600, *flags]
        with log_path.open("w") as log:
            self.process = subprocess.Popen(
                [*LASALLE, *map(str, command)], stdout=subprocess.PIPE, stderr=log, text=True
            )

    def wait_ready(self):
        line = self.process.stdout.readline()
        assert "ready" in line, self.log()
        self.endpoint = line.split()[-1]
        self.remote = Remote(self.data)
        self.children()
        return self

    def log(self):
        return self.log_path.read_text()

    def client(self, firm="A", **options):
        self._clients.append(Client(self.endpoint, firm, **{"timeout": PATIENCE_S} | options))
        return self._clients[-1]

    def operator(self):
        self._clients.append(self.remote.operator())
        return self._clients[-1]

    def dealer(self, endpoint=None, **options):
        socket = zmq.Context.instance().socket(zmq.DEALER)
        for name, value in ({"linger": 0, "rcvtimeo": 1000 * PATIENCE_S} | options).items():
            setattr(socket, name, value)
        socket.connect(endpoint or self.endpoint)
        self._clients.append(socket)
        return socket

    def bare(self, firm="A", **options):
        socket = self.dealer(**options)
        socket.send_json({"op": "hello", "firm": firm})
        assert [event["event"] for event in socket.recv_json()] == ["welcome"]
        return socket

    def command(self, *arguments, **options):
        return lasalle(*arguments, "--data", self.data, **options)

    def status(self):
        return json.loads(self.command("status", "--json").stdout)

    def pids(self):
        status = self.remote.processes()
        shards = {f"shard {shard['shard']}": shard["pid"] for shard in status["shards"]}
        return {role: status[role]["pid"] for role in ("router", "publisher")} | shards

    def home(self, root):
        return self.remote.ask(op="stats")["roots"][root]["shard"]

    def children(self):
        children = psutil.Process(self.process.pid).children(recursive=True)
        self._seen += children
        return children

    def send_signal(self, name, number):
        process = psutil.Process(until(lambda: self.pids().get(name)))
        self._seen.append(process)
        process.send_signal(number)
        return process

    def kill(self, name):
        """And wait until another has been started."""
        pid = self.send_signal(name, signal.SIGKILL).pid
        until(lambda: self.pids().get(name) not in (None, pid))

    def stop(self, number=signal.SIGTERM):
        children = self.children()
        self.process.send_signal(number)
        status = self.process.wait(PATIENCE_S)
        until(lambda: all(map(is_gone, children)))
        return status

    def crash(self):
        """Everything at once, so that nothing is tidied or snapshotted."""
        self.process.send_signal(signal.SIGSTOP)
        children = self.children()
        for process in [*children, self.process]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()
        until(lambda: all(map(is_gone, children)))

    def end(self):
        for client in self._clients:
            with suppress(LaSalleError):
                client.close()
        if self.process.poll() is None:
            self.stop()
        for process in self._seen:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.stdout.close()
