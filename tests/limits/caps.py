"""Running a test in a child process whose memory and CPU time are capped."""

import functools
import multiprocessing
import resource
import sys
import traceback
import warnings

import psutil

MORE_MEMORY = 1 << 30
CPU_S = 60  # Enough uncompiled. What has no bound takes hours.


def caps_for(process):
    """On top of what it has used. Only Linux enforces a cap on memory."""
    caps = {resource.RLIMIT_CORE: 0, resource.RLIMIT_CPU: CPU_S + round(sum(process.cpu_times()[:2]))}
    if sys.platform == "linux":
        caps[resource.RLIMIT_AS] = process.memory_info().vms + MORE_MEMORY
    return caps


def capped(test):
    @functools.wraps(test)
    def run(**fixtures):
        context = multiprocessing.get_context("fork")
        reader, writer = context.Pipe(duplex=False)
        child = context.Process(target=_run_capped, args=(test, fixtures, writer), daemon=True)
        with reader, writer, warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # Of other tests' threads, which the child never meets.
            child.start()
            writer.close()
            try:
                failure = reader.recv()
            except EOFError:
                failure = "the child died, as it does at its cap on CPU time"
        child.join()
        assert failure is None, failure

    return run


def _run_capped(test, fixtures, writer):
    try:
        for kind, most in caps_for(psutil.Process()).items():
            resource.setrlimit(kind, (most, most))
        test(**fixtures)
    except BaseException:
        writer.send(traceback.format_exc())
    else:
        writer.send(None)
