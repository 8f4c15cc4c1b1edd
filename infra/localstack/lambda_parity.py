"""Mends the places where LocalStack's Lambda API differs from AWS in ways that a job would notice."""

import contextlib
import json
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from http import HTTPStatus

from localstack.aws.api import CommonServiceException
from localstack.aws.api.lambda_ import InvocationType, TooManyRequestsException
from localstack.http import Request, Response
from localstack.services.lambda_ import urlrouter
from localstack.services.lambda_.invocation.assignment import AssignmentService
from localstack.services.lambda_.invocation.lambda_service import LambdaService
from localstack.utils.patch import Patch

MAX_REQUEST_BYTES = 6 * 1024 * 1024
MAX_EVENT_BYTES = 1024 * 1024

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


def apply() -> None:
    Patch(urlrouter, "restore_payload", _body_as_sent).apply()
    Patch.function(LambdaService.invoke, _limit_payload).apply()
    Patch.function(urlrouter.FunctionUrlRouter.handle_lambda_url_invocation, _refuse_with_status).apply()
    Patch.function(AssignmentService.get_environment, _assign_in_turn).apply()
