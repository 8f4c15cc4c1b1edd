"""A Node process that runs one function within Lambda's limits, and fails in Lambda's words."""

import contextlib
import functools
import json
import os
import select
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

MIB = 1024 * 1024
MAX_RESPONSE_BYTES = 6 * MIB + 100
MAX_OPEN_FILES = 1024
POLL_SECONDS = 0.05
# Finding children and files is slow, so it is done on every tenth poll.
POLLS_PER_SURVEY = 10
RUNTIME = Path(__file__).with_name("runtime.mjs")
OWN_MOUNTS = ["unshare", "--user", "--map-root-user", "--mount"]


@dataclass(frozen=True)
class Limits:
    timeout_seconds: int
    memory_mb: int
    disk_mb: int


class InvocationError(Exception):
    """What Lambda answers with HTTP 200 and FunctionError."""

    def __init__(self, document: dict[str, object]) -> None:
        super().__init__(document)
        self.document = document


@functools.cache
def can_mount() -> bool:
    """Whether a process may have a file system of its own, which fails with ENOSPC as Lambda's does."""
    if shutil.which("unshare") is None:
        return False
    probe = [*OWN_MOUNTS, "mount", "-t", "tmpfs", "tmpfs", tempfile.gettempdir()]
    return subprocess.run(probe, capture_output=True, check=False).returncode == 0


def command_line(node: str, limits: Limits, channel: int) -> list[str]:
    # Lambda's own bootstrap divides the memory like this, and these flags override a worker thread's limits.
    young_mb = limits.memory_mb // 10
    heap = [f"--max-semi-space-size={young_mb // 2}", f"--max-old-space-size={limits.memory_mb - young_mb}"]
    steps = [f"ulimit -n {MAX_OPEN_FILES}", 'exec "$@"']
    if can_mount():
        steps.insert(0, f'mount -t tmpfs -o size={limits.disk_mb}m tmpfs "$TMPDIR"')
    shell = ["sh", "-c", " && ".join(steps), "sh", node, *heap, str(RUNTIME), str(channel)]
    return [*OWN_MOUNTS, *shell] if can_mount() else shell


class Sandbox:
    def __init__(self, node: str, environment: dict[str, str], limits: Limits) -> None:
        self._limits = limits
        self._directory = Path(tempfile.mkdtemp(prefix="sandbox-"))
        self._temporary = self._directory / "tmp"
        self._temporary.mkdir()
        self._channel, theirs = socket.socketpair()
        with theirs, (self._directory / "log").open("ab") as log:
            self._process = psutil.Popen(
                command_line(node, limits, theirs.fileno()),
                cwd=environment["LAMBDA_TASK_ROOT"],
                env={**environment, "TMPDIR": str(self._temporary)},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=[theirs.fileno()],
                process_group=0,
            )
        self._log = (self._directory / "log").open("rb")
        self._children: list[psutil.Process] = []

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def invoke(self, request_id: str, function_arn: str, event: str) -> bytes:
        """Gives the handler's answer as JSON. Between invocations the process is frozen, as on Lambda."""
        deadline = time.time() + self._limits.timeout_seconds
        header = {"requestId": request_id, "functionArn": function_arn, "deadline": deadline * 1000, "event": event}
        self._signal(signal.SIGCONT)
        try:
            self._channel.sendall(json.dumps(header).encode() + b"\n")
            outcome, _, body = self._await_line(request_id, deadline).partition(b" ")
        except ConnectionError:
            raise self._exit_error(request_id) from None
        self._signal(signal.SIGSTOP)
        if outcome == b"error":
            raise InvocationError(json.loads(body))
        if len(body) > MAX_RESPONSE_BYTES:
            message = f"Response payload size exceeded maximum allowed payload size ({MAX_RESPONSE_BYTES} bytes)."
            raise InvocationError({"errorType": "Function.ResponseSizeTooLarge", "errorMessage": message})
        return body

    def take_logs(self) -> str:
        return "" if self._log.closed else self._log.read().decode(errors="replace")

    def stop(self) -> None:
        self._signal(signal.SIGKILL)
        self._process.wait()
        self._channel.close()
        self._log.close()
        shutil.rmtree(self._directory, ignore_errors=True)

    def _await_line(self, request_id: str, deadline: float) -> bytes:
        line = bytearray()
        polls = 0
        while not line.endswith(b"\n"):
            if select.select([self._channel], [], [], POLL_SECONDS)[0]:
                chunk = self._channel.recv(MIB)
                if not chunk:
                    raise self._exit_error(request_id)
                line += chunk
            elif not self.is_alive():
                raise self._exit_error(request_id)
            polls += 1
            self._enforce_limits(request_id, deadline, survey=polls % POLLS_PER_SURVEY == 0)
        return bytes(line[:-1])

    def _enforce_limits(self, request_id: str, deadline: float, *, survey: bool) -> None:
        if time.time() > deadline:
            reason = f"Task timed out after {self._limits.timeout_seconds:.2f} seconds"
            raise self._kill(request_id, "Sandbox.Timedout", reason)
        if self._resident_bytes(survey=survey) > self._limits.memory_mb * MIB:
            raise self._kill(request_id, "Runtime.OutOfMemory", "Runtime exited with error: signal: killed")
        if survey and not can_mount() and self._disk_bytes() > self._limits.disk_mb * MIB:
            raise self._kill(request_id, "Error", "ENOSPC: no space left on device")

    def _resident_bytes(self, *, survey: bool) -> int:
        total = 0
        with contextlib.suppress(psutil.NoSuchProcess):
            if survey:
                self._children = self._process.children(recursive=True)
        for process in [self._process, *self._children]:
            with contextlib.suppress(psutil.NoSuchProcess):
                total += process.memory_info().rss
        return total

    def _disk_bytes(self) -> int:
        total = 0
        for path in self._temporary.rglob("*"):
            with contextlib.suppress(FileNotFoundError):
                total += path.lstat().st_size
        return total

    def _exit_error(self, request_id: str) -> InvocationError:
        # The channel closes a moment before the status can be had.
        with contextlib.suppress(psutil.TimeoutExpired):
            self._process.wait(timeout=1)
        status = self._process.poll()
        if not status:
            return self._kill(request_id, "Runtime.ExitError", "Runtime exited without providing a reason")
        how = f"exit status {status}" if status > 0 else f"signal: {str(signal.strsignal(-status)).lower()}"
        return self._kill(request_id, "Runtime.ExitError", f"Runtime exited with error: {how}")

    def _kill(self, request_id: str, error_type: str, reason: str) -> InvocationError:
        self._signal(signal.SIGKILL)
        self._process.wait()
        return InvocationError({"errorType": error_type, "errorMessage": f"RequestId: {request_id} Error: {reason}"})

    def _signal(self, number: signal.Signals) -> None:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, number)
