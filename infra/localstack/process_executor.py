"""A Lambda runtime executor for LocalStack that needs no Docker."""

import json
import os
from pathlib import Path

from localstack import config
from localstack.services.lambda_.invocation import runtime_executor
from localstack.services.lambda_.invocation.lambda_models import ArchiveCode, FunctionVersion, InvocationResult
from localstack.services.lambda_.invocation.plugins import RuntimeExecutorPlugin
from plux import PluginFinder, PluginManager, PluginSpec
from sandbox import InvocationError, Limits, Sandbox

# Tells request_log whose requests it sees.
function_of_access_key: dict[str, str] = {}


def _code_of(function_version: FunctionVersion) -> ArchiveCode:
    if function_version.config.code is None:
        raise runtime_executor.LambdaRuntimeException("Without Docker, a function must be a zip file, not an image")
    return function_version.config.code


class ProcessExecutor(runtime_executor.RuntimeExecutor):
    """One execution environment. As on Lambda, its process is replaced after it dies or is stopped."""

    _environment: dict[str, str]
    _sandbox: Sandbox | None = None

    def start(self, env_vars: dict[str, str]) -> None:
        self._environment = {
            "PATH": os.pathsep.join([str(Path(os.environ["FANFOLD_LAMBDA_NODE"]).parent), os.defpath]),
            "LANG": "en_US.UTF-8",
            "AWS_EC2_METADATA_DISABLED": "true",
            **{name: str(value) for name, value in env_vars.items()},
            "LAMBDA_TASK_ROOT": str(_code_of(self.function_version).get_unzipped_code_location()),
        }
        function_of_access_key[env_vars["AWS_ACCESS_KEY_ID"]] = self.function_version.id.function_name

    def stop(self) -> None:
        if self._sandbox:
            self._sandbox.stop()

    def invoke(self, payload: dict[str, str]) -> InvocationResult:
        if self._sandbox is None or not self._sandbox.is_alive():
            self.stop()
            self._sandbox = Sandbox(os.environ["FANFOLD_LAMBDA_NODE"], self._environment, self._limits())
        request_id = payload["invoke-id"]
        try:
            body, failed = self._sandbox.invoke(request_id, payload["invoked-function-arn"], payload["payload"]), False
        except InvocationError as error:
            body, failed = json.dumps(error.document).encode(), True
        return InvocationResult(request_id, body, failed, self.get_logs())

    def _limits(self) -> Limits:
        function = self.function_version.config
        return Limits(function.timeout, function.memory_size, function.ephemeral_storage.size)

    def get_logs(self) -> str:
        return self._sandbox.take_logs() if self._sandbox else ""

    def get_address(self) -> str:
        return "127.0.0.1"

    def get_endpoint_from_executor(self) -> str:
        return "127.0.0.1"

    def get_runtime_endpoint(self) -> str:
        return f"http://127.0.0.1:{config.GATEWAY_LISTEN[0].port}"

    @classmethod
    def prepare_version(cls, function_version: FunctionVersion) -> None:
        _code_of(function_version).prepare_for_execution()

    @classmethod
    def cleanup_version(cls, function_version: FunctionVersion) -> None:
        """LocalStack removes the unzipped code itself."""


class ProcessExecutorPlugin(RuntimeExecutorPlugin):
    name = "process"

    def load(self, *_args: object, **_kwargs: object) -> type[ProcessExecutor]:
        return ProcessExecutor


class ProcessExecutorFinder(PluginFinder):
    """Stands for an entry point, which only an installed distribution could declare."""

    def find_plugins(self) -> list[PluginSpec]:
        return [PluginSpec(ProcessExecutorPlugin.namespace, ProcessExecutorPlugin.name, ProcessExecutorPlugin)]


def register() -> None:
    config.LAMBDA_RUNTIME_EXECUTOR = ProcessExecutorPlugin.name
    runtime_executor.EXECUTOR_PLUGIN_MANAGER = PluginManager(
        ProcessExecutorPlugin.namespace, finder=ProcessExecutorFinder()
    )
