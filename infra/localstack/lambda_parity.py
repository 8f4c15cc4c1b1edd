"""Mends the places where LocalStack's Lambda API differs from AWS in ways that a job would notice."""

import contextlib
import json
import logging
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from http import HTTPStatus

from localstack.aws.api import CommonServiceException
from localstack.aws.api.lambda_ import InvocationType, TooManyRequestsException
from localstack.http import Request, Response
from localstack.services.lambda_ import urlrouter
from localstack.services.lambda_.invocation import event_manager, version_manager
from localstack.services.lambda_.invocation.assignment import AssignmentService
from localstack.services.lambda_.invocation.lambda_service import LambdaService
from localstack.utils.patch import Patch

MAX_REQUEST_BYTES = 6 * 1024 * 1024
MAX_EVENT_BYTES = 1024 * 1024
MAX_EVENTS_AT_ONCE = 1000

_assigning = threading.Lock()


def _limit_payload(invoke: Callable[..., object], *args: object, **kwargs: object) -> object:
    limit = MAX_EVENT_BYTES if kwargs.get("invocation_type") == InvocationType.Event else MAX_REQUEST_BYTES
    payload = kwargs.get("payload")
    if isinstance(payload, bytes) and len(payload) > limit:
        raise CommonServiceException(
            "RequestEntityTooLargeException",
            f"Request must be smaller than {limit} bytes for the InvokeFunction operation",
            status_code=HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
            sender_fault=True,
        )
    return invoke(*args, **kwargs)


def _refuse_with_status(handle: Callable[..., Response], *args: object, **kwargs: object) -> Response:
    """A function URL answers a throttle with 429 and too large a body with 413, where LocalStack gives 500."""
    try:
        return handle(*args, **kwargs)
    except (TooManyRequestsException, CommonServiceException) as error:
        return Response(json.dumps({"Message": error.message}), error.status_code, mimetype="application/json")


@contextlib.contextmanager
def _assign_in_turn(get: Callable[..., AbstractContextManager[object]], *args: object) -> Iterator[object]:
    """Without the lock, invocations that arrive together race for a new environment, and the loser gets a 500."""
    with contextlib.ExitStack() as stack:
        with _assigning:
            environment = stack.enter_context(get(*args))
        yield environment


def _body_as_sent(request: Request) -> bytes:
    """LocalStack encodes a body afresh when it is labelled as a form, as that of a plain `curl -d` is."""
    return request.get_data()


def _deliver_events(poller: event_manager.Poller, *_args: object) -> None:
    """LocalStack's own loop loses an event that arrives just after a deploy, and runs only a few at once."""
    function = poller.version_manager.function_version
    sqs = event_manager.get_sqs_client(function, client_config=event_manager.CLIENT_CONFIG)
    queue = {"QueueUrl": poller.event_queue_url}
    poller.invoker_pool = ThreadPoolExecutor(MAX_EVENTS_AT_ONCE)
    while not poller._shutdown_event.is_set():
        try:
            received = sqs.receive_message(**queue, WaitTimeSeconds=2, VisibilityTimeout=function.config.timeout + 60)
        except Exception:
            # The queue goes with its function.
            if poller._shutdown_event.is_set():
                return
            raise
        for message in received.get("Messages") or []:
            try:
                poller.invoker_pool.submit(poller.handle_message, message)
            except RuntimeError:
                # The pool was shut down during the wait, so the event belongs to the function's next version.
                sqs.send_message(**queue, MessageBody=message["Body"])
                sqs.delete_message(**queue, ReceiptHandle=message["ReceiptHandle"])


def apply() -> None:
    # It warns of every invocation that prints nothing.
    version_manager.LOG.addFilter(lambda record: record.levelno > logging.WARNING)
    Patch(event_manager.Poller, "run", _deliver_events).apply()
    Patch(urlrouter, "restore_payload", _body_as_sent).apply()
    Patch.function(LambdaService.invoke, _limit_payload).apply()
    Patch.function(urlrouter.FunctionUrlRouter.handle_lambda_url_invocation, _refuse_with_status).apply()
    Patch.function(AssignmentService.get_environment, _assign_in_turn).apply()
