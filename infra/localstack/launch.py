"""Runs LocalStack in the foreground, on loopback, with functions as Node processes. See server.mjs."""

import functools
import os
import signal
import sys
import tempfile
import threading

import cloudformation_parity
import lambda_parity
import process_executor
import request_log
from localstack.runtime.main import main
from twisted.internet import endpoints


def listen_on_loopback_only() -> None:
    """LocalStack binds every address whatever GATEWAY_LISTEN says, and it runs uploaded code."""
    loopback = functools.partial(endpoints.TCP4ServerEndpoint, interface="127.0.0.1")
    endpoints.TCP4ServerEndpoint = loopback  # type: ignore[misc, assignment]


def stop_when_parent_ends() -> None:
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)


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
