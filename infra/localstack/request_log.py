"""Records AWS requests, by function or access key. LocalStack enforces no IAM, so a test holds them against roles."""

import json
import re
from pathlib import Path

from localstack.aws import handlers
from localstack.aws.api import RequestContext
from localstack.http import Response
from process_executor import function_of_access_key

RESOURCE_PARAMETERS = ("Bucket", "Key", "Prefix", "Delete", "CopySource", "FunctionName")


def record_to(path: str) -> None:
    def record(_chain: object, context: RequestContext, _response: Response) -> None:
        credential = re.search(r"Credential=(\w+)/", context.request.headers.get("Authorization", ""))
        if credential is None or context.service is None or context.operation is None:
            return
        caller = function_of_access_key.get(credential[1], credential[1])
        parameters = dict(context.service_request or {})
        entry = {"caller": caller, "service": context.service.service_name, "operation": context.operation.name}
        resources = {name: parameters[name] for name in RESOURCE_PARAMETERS if name in parameters}
        with Path(path).open("a", encoding="utf-8") as log:
            log.write(json.dumps({**entry, **resources}) + "\n")

    handlers.run_custom_response_handlers.append(record)  # type: ignore[arg-type]  # Its protocol names the parameters.
