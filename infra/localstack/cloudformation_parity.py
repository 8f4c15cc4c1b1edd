"""Applies the properties of Fanfold's stack that LocalStack's CloudFormation drops without a word."""

import json
from collections.abc import Callable
from typing import Any

from botocore.exceptions import ClientError
from localstack.services.cloudformation.resource_provider import OperationStatus, ProgressEvent, ResourceRequest
from localstack.services.iam.resource_providers.aws_iam_role import IAMRoleProvider
from localstack.services.lambda_.resource_providers.aws_lambda_function import LambdaFunctionProvider
from localstack.services.s3.resource_providers.aws_s3_bucket import S3BucketProvider
from localstack.utils.patch import Patch

type Request = ResourceRequest[dict[str, Any]]
type Event = ProgressEvent[dict[str, Any]]
type Operation = Callable[[Any, Any], Any]


def _complete_function(request: Request, model: dict[str, Any]) -> None:
    client = request.aws_client_factory.lambda_
    name = model["FunctionName"]
    if recursive_loop := model.get("RecursiveLoop"):
        client.put_function_recursion_config(FunctionName=name, RecursiveLoop=recursive_loop)
    missing = {"EphemeralStorage": {"Size": int(model.get("EphemeralStorage", {}).get("Size", 512))}}
    vpc = request.desired_state.get("VpcConfig", {"SubnetIds": [], "SecurityGroupIds": []})
    client.update_function_configuration(FunctionName=name, VpcConfig=vpc, **missing)
    client.get_waiter("function_updated_v2").wait(FunctionName=name, WaiterConfig={"Delay": 0.1})


def _lifecycle_rule(rule: dict[str, Any]) -> dict[str, Any]:
    converted = {"ID": rule.get("Id", ""), "Status": rule["Status"], "Filter": {"Prefix": rule.get("Prefix", "")}}
    if days := rule.get("ExpirationInDays"):
        converted["Expiration"] = {"Days": int(days)}
    if abort := rule.get("AbortIncompleteMultipartUpload"):
        converted["AbortIncompleteMultipartUpload"] = {"DaysAfterInitiation": int(abort["DaysAfterInitiation"])}
    return converted


def _complete_bucket(request: Request, model: dict[str, Any]) -> None:
    s3 = request.aws_client_factory.s3
    bucket = model["BucketName"]
    if "AccessControl" not in model:
        s3.put_bucket_acl(Bucket=bucket, ACL="private")
    if block := model.get("PublicAccessBlockConfiguration"):
        s3.put_public_access_block(Bucket=bucket, PublicAccessBlockConfiguration=block)
    if lifecycle := model.get("LifecycleConfiguration"):
        rules = [_lifecycle_rule(rule) for rule in lifecycle["Rules"]]
        s3.put_bucket_lifecycle_configuration(Bucket=bucket, LifecycleConfiguration={"Rules": rules})


def _complete_role(request: Request, model: dict[str, Any]) -> None:
    for policy in request.desired_state.get("Policies", []):
        request.aws_client_factory.iam.put_role_policy(
            RoleName=model["RoleName"],
            PolicyName=policy["PolicyName"],
            PolicyDocument=json.dumps(policy["PolicyDocument"]),
        )


def _follow(operation: Operation, complete: Callable[[Request, dict[str, Any]], None]) -> None:
    def wrapper(original: Callable[[object, Request], Event], provider: object, request: Request) -> Event:
        try:
            event = original(provider, request)
            if event.status == OperationStatus.SUCCESS and event.resource_model:
                complete(request, event.resource_model)
        except ClientError as error:
            # LocalStack calls an update done when it fails on something that is not found, such as a subnet.
            return ProgressEvent(OperationStatus.FAILED, {}, message=str(error))
        return event

    Patch.function(operation, wrapper).apply()


def apply() -> None:
    _follow(LambdaFunctionProvider.create, _complete_function)
    _follow(LambdaFunctionProvider.update, _complete_function)
    _follow(S3BucketProvider.create, _complete_bucket)
    _follow(IAMRoleProvider.update, _complete_role)
