"""Runs LocalStack in the foreground, on loopback, with functions as Node processes. See server.mjs."""

import contextlib
import functools
import os
import sys
import tempfile
import threading

import cloudformation_parity
import lambda_parity
import process_executor
import psutil
import request_log
from localstack.runtime.main import main
from twisted.internet import endpoints


def listen_on_loopback_only() -> None:
    """LocalStack binds every address whatever GATEWAY_LISTEN says, and it runs uploaded code."""
    loopback = functools.partial(endpoints.TCP4ServerEndpoint, interface="127.0.0.1")
    endpoints.TCP4ServerEndpoint = loopback  # type: ignore[misc, assignment]


def stop_when_parent_ends() -> None:
    """LocalStack's own shutdown can wait for ever on its threads, and it has no state worth saving."""
    os.read(sys.stdin.fileno(), 1)
    for sandbox in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            sandbox.kill()
    os._exit(0)


if __name__ == "__main__":
    tempfile.tempdir = tempfile.mkdtemp(dir=os.environ["FILESYSTEM_ROOT"])
    listen_on_loopback_only()
    process_executor.register()
    lambda_parity.apply()
    cloudformation_parity.apply()
    if log_path := os.environ.get("FANFOLD_REQUEST_LOG"):
        request_log.record_to(log_path)
    threading.Thread(target=stop_when_parent_ends, daemon=True).start()
    main()
