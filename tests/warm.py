"""New Python processes in which the large libraries are loaded already, and martiviz is not.

Loading the libraries takes longer than most examples do, so it is done once, in a process from
which the others are forked. Where there is no fork, each loads them for itself.
"""

import gc
import json
import os
import runpy
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

_ROOT = Path(__file__).parents[1]
# A process's id, and later its exit status, are each sent as so many characters.
_DIGITS = 12


class Process:
    """The part of `subprocess.Popen` that tests use, for a process that has another parent."""

    def __init__(self, news):
        self._news, self.returncode = news, None
        self.pid = self._next_number(None)

    def _next_number(self, timeout):
        self._news.settimeout(timeout)
        return int(self._news.recv(_DIGITS))

    def wait(self, timeout=None):
        if self.returncode is None:
            self.returncode = self._next_number(timeout)
        return self.returncode

    def poll(self):
        with suppress(BlockingIOError):
            return self.wait(0)

    def send_signal(self, number):
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def kill(self):
        self.send_signal(signal.SIGKILL)


@contextmanager
def python(loading):
    """Runs the code `loading` once, and gives a `start(folder, module, *arguments, piped=False)`.

    That is a block in which `python -m module arguments` runs in the folder. If `piped`, the
    process has a `stdin`, a `stdout` and a `stderr`.
    """
    if not hasattr(os, "fork"):
        yield _cold
        return
    orders, theirs = socket.socketpair()
    code = f"import tests.lean, tests.warm\n{loading}\ntests.warm.serve()"
    with theirs:
        server = subprocess.Popen([sys.executable, "-c", code], stdin=theirs, cwd=_ROOT)
    with server, orders:
        yield partial(_forked, orders)


@contextmanager
def _cold(folder, module, *arguments, piped=False):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE if piped else None)
    command = [sys.executable, "-m", module, *map(str, arguments)]
    with subprocess.Popen(command, cwd=folder, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def _forked(orders, folder, module, *arguments, piped=False):
    with ExitStack() as ours:
        news, reporter = socket.socketpair()
        ours.enter_context(news)
        with reporter, ExitStack() as sent:
            streams, pipes = [0, 1, 2], {}
            for number, name in enumerate(("stdin", "stdout", "stderr") if piped else ()):
                read, write = os.pipe()
                streams[number], kept, mode = (write, read, "rb") if number else (read, write, "wb")
                sent.callback(os.close, streams[number])
                pipes[name] = ours.enter_context(os.fdopen(kept, mode))
            order = json.dumps([str(each) for each in (folder, module, *arguments)]).encode()
            socket.send_fds(orders, [order], [reporter.fileno(), *streams])
        process = Process(news)
        vars(process).update(pipes)
        try:
            yield process
        finally:
            process.kill()
            process.wait()


def serve():
    """Fork for each order on standard input. The fork runs its module, and ends as Python does."""
    gc.freeze()
    with socket.socket(fileno=os.dup(0)) as orders:
        while True:
            order, files, _, _ = socket.recv_fds(orders, 65536, 4)
            if not order:
                os._exit(0)
            if os.fork() == 0:
                break
            for file in files:
                os.close(file)
    reporter, *streams = files
    if pid := os.fork():
        _report(pid, reporter, streams)
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
    for file in files:
        os.close(file)
    # The old streams remember what kind of file they were opened on.
    sys.stdin, sys.stdout = os.fdopen(0, closefd=False), os.fdopen(1, "w", closefd=False)
    sys.stderr = os.fdopen(2, "w", buffering=1, errors="backslashreplace", closefd=False)
    folder, module, *sys.argv[1:] = json.loads(order)
    os.chdir(folder)
    sys.path[0] = folder
    runpy.run_module(module, run_name="__main__", alter_sys=True)


def _report(pid, reporter, streams):
    """Only a parent learns how a process has ended, so each has one that does nothing else."""
    try:
        for stream in streams:
            os.close(stream)
        os.write(reporter, b"%*d" % (_DIGITS, pid))
        os.write(reporter, b"%*d" % (_DIGITS, os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])))
    finally:
        os._exit(0)
