"""Hosts made of namespaces, and a real Ray cluster on them.

Ray may probe public and metadata addresses, so it is only ever started where there is no route out. `sealed` runs a
command in such a place, which is then the first host, and where the others are made. Each host has its own network,
processes and /dev/shm, and they share the rest of the file system. They all end when that command does.
"""

import os
import secrets
import shutil
import subprocess
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import psutil

PORT = 6379  # Nothing else is in the namespace.
_UNSHARE = ["unshare", "--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"]
_AS_ROOT = [] if os.geteuid() == 0 else ["--user", "--map-root-user"]
# Ray's defaults take about a minute to give up on a host that is silent.
_HEALTH = {"initial_delay_ms": 0, "period_ms": 200, "timeout_ms": 2000, "failure_threshold": 4}
_INIT = "import signal, sys; signal.signal(signal.SIGCHLD, signal.SIG_IGN); print(flush=True); sys.stdin.read()"


def sealed(*command):
    """The shell stays as the first process, to reap orphans."""
    script = 'mount -t tmpfs none /dev/shm && ip link set lo up && "$@"; exit $?'
    return [*_UNSHARE, *_AS_ROOT, "sh", "-c", script, "sh", *map(str, command)]


def why_not():
    if find_spec("ray") is None:
        return "the extra `ray` is not installed"
    if missing := [tool for tool in ("unshare", "nsenter", "ip") if not shutil.which(tool)]:
        return f"network namespaces cannot be made without {missing[0]}"
    trial = sealed("sh", "-c", "ip link add name lan type bridge && ip link add name one type veth peer name two")
    tried = subprocess.run(trial, capture_output=True, text=True)
    return f"network namespaces cannot be made here: {tried.stderr.strip()}" if tried.returncode else None


def _run(*command):
    done = subprocess.run([*map(str, command)], stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def _start_ray(enter, address, *flags):
    ray = [sys.executable, "-m", "ray.scripts.scripts", "start", "--disable-usage-stats", "--node-ip-address", address]
    _run(*enter, *ray, "--object-store-memory", 80 << 20, *flags)


class Head:
    address = "10.77.0.1"
    ray = f"{address}:{PORT}"

    def __init__(self, cpus=1, health=_HEALTH):
        assert [line.split()[0] for line in _run("ip", "-br", "link", "show", "up").splitlines()] == ["lo"]
        assert not _run("ip", "route"), "Ray must be started only through `sealed`"
        os.environ.update({f"RAY_health_check_{name}": str(value) for name, value in health.items()})
        os.environ.update(RAY_USAGE_STATS_ENABLED="0", RAY_AUTH_MODE="token", RAY_AUTH_TOKEN=secrets.token_hex(16))
        os.environ.update(RAY_TMPDIR="/dev/shm", HOME="/dev/shm", RAY_memory_monitor_refresh_ms="0")
        os.environ.update(RAY_worker_niceness="0")  # Or any other work on this machine would starve the shards.
        # A host that is cut off stays up, and asks after its fate often, so that it learns it soon after it returns.
        os.environ.update(
            RAY_gcs_rpc_server_reconnect_timeout_s="600", RAY_raylet_liveness_self_check_interval_ms="500"
        )
        for name in [name for name in os.environ if name.lower().endswith("_proxy") or name == "RAY_ADDRESS"]:
            del os.environ[name]
        _run("ip", "link", "add", "name", "lan", "up", "type", "bridge")
        _run("ip", "address", "add", f"{self.address}/24", "dev", "lan")
        _start_ray([], self.address, "--head", "--port", PORT, "--include-dashboard=false", "--num-cpus", cpus)

    def rings(self):
        return list(Path("/dev/shm").glob("lasalle-host-*/ring"))


class Host:
    def __init__(self, number):
        self.address = f"10.77.0.{number}"
        self._cable = f"cable{number}"
        init = [*_UNSHARE, sys.executable, "-S", "-c", _INIT]
        self._unshare = subprocess.Popen(init, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        self._unshare.stdout.readline()
        [self._init] = psutil.Process(self._unshare.pid).children()
        self._enter = ["nsenter", "--target", self._init.pid, "--net", "--mount", "--pid"]
        _run("ip", "link", "add", "name", self._cable, "type", "veth", "peer", "name", "eth0", "netns", self._init.pid)
        _run("ip", "link", "set", self._cable, "master", "lan", "up")
        up = f"ip link set lo up && ip address add {self.address}/24 dev eth0 && ip link set eth0 up"
        self.run("sh", "-c", f"mount -t tmpfs none /dev/shm && {up}")

    def run(self, *command):
        return _run(*self._enter, *command)

    def join(self):
        _start_ray(self._enter, self.address, "--address", Head.ray, "--num-cpus", 1)
        return self

    def processes(self, word):
        """As the first host sees them."""
        found = []
        for process in self._init.children(recursive=True):
            with suppress(psutil.Error):
                found += [process] * (word in " ".join(process.cmdline()))
        return found

    def rings(self):
        return list(Path(f"/proc/{self._init.pid}/root/dev/shm").glob("lasalle-host-*/ring"))

    def cut_off(self):
        """Its packets vanish, and nothing tells either side."""
        _run("ip", "link", "set", self._cable, "nomaster")

    def reconnect(self):
        _run("ip", "link", "set", self._cable, "master", "lan")

    def power_off(self):
        """Without even the resets that a kernel sends for a process that dies."""
        self.cut_off()
        self._init.kill()
        self._unshare.communicate()
