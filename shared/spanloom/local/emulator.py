"""The embedded ministack, and the only module that touches its private names.

ministack reads its settings as it is imported, so spanloom.local.stack sets them first.
"""

import asyncio
import json
import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from cryptography.fernet import Fernet, InvalidToken
from ministack import app as server
from ministack.core import persistence
from ministack.core.concurrency import run_reentrant
from ministack.services import (
    apigateway_v1,
    dynamodb,
    eventbridge,
    kms,
    lambda_svc,
    s3,
    scheduler,
    sqs,
    ssm,
    stepfunctions,
)
from ministack.services.cloudformation import helpers, provisioners
from starlette.types import ASGIApp

from spanloom.local.front_door import GatewayRequest, Reply
from spanloom.local.handler_host import Function, HandlerHost, Outcome
from spanloom.local.streams import Record, StreamMapping

SNAPSHOT_FORMAT = 1

logger = logging.getLogger(__name__)


class Emulator:
    """ministack with Spanloom's handler host, stream delivery and snapshots in place of its own.

    Every start deploys the template afresh and then puts the saved data back, so a data folder
    outlives the template it was made with. Make one per process, on its event loop.
    """

    def __init__(self, host: HandlerHost, snapshot: str | None, cipher: Fernet) -> None:
        self.aws_app: ASGIApp = server.app
        self.streams: list[StreamMapping] = []
        self._host = host
        self._loop = asyncio.get_running_loop()
        self._subscriptions: list[tuple[str, dict[str, Any], StreamMapping]] = []
        self._saved = json.loads(snapshot or "{}", object_hook=persistence._json_object_hook)
        if snapshot is not None and self._saved.get("format") != SNAPSHOT_FORMAT:
            raise ValueError("it was written by another version of Spanloom")
        self._cipher = cipher
        self._saved_parameters = self._unsealed(self._saved.get("sealed_parameters"))
        self._key_ids: dict[str, str] = self._saved.get("key_ids", {})
        kms.load_persisted_state(self._saved.get("kms"))

        # In place of ministack's own start-up, which also runs scripts and reaps Docker containers.
        server._MAIN_LOOP = self._loop
        self._loop.set_default_executor(ThreadPoolExecutor(max_workers=64))
        helpers.TEMPLATE_BODY_MAX_BYTES = 1_000_000
        lambda_svc._execute_function_dispatch = self._dispatch
        lambda_svc._emit_lambda_metrics = lambda *_args, **_kwargs: None
        lambda_svc._poll_dynamodb_streams = lambda: False
        _wrap(dynamodb, "_emit_stream_event", self._emit_stream_event)
        _wrap(apigateway_v1, "_media_type_matches", _media_type_matches)
        _wrap(apigateway_v1, "_build_lambda_event_v1", _build_rest_event)
        _wrap(apigateway_v1, "_call_lambda_raw", _call_from_gateway)
        _wrap(apigateway_v1, "_invoke_lambda_proxy_v1", _invoke_integration)
        _wrap(stepfunctions, "_run_map_items", _run_map_items)
        for kind, create in (("S3::Bucket", _create_bucket), ("KMS::Key", self._create_key)):
            provisioner = provisioners._RESOURCE_HANDLERS[f"AWS::{kind}"]
            provisioner["create"] = partial(create, provisioner["create"])

    def start(self, addresses: dict[str, str]) -> None:
        """Once the stack is deployed: put the data back, and let functions run.

        `addresses` replaces the variables whose deployed values name AWS hosts.
        """
        functions = []
        for record in lambda_svc._functions.values():
            # WebSocket routes would run a zip in a process of their own.
            record["code_zip"] = None
            config = record["config"]
            variables = (config.get("Environment") or {}).get("Variables", {})
            functions.append(
                Function(
                    name=config["FunctionName"],
                    arn=config["FunctionArn"],
                    handler=config["Handler"],
                    timeout=int(config["Timeout"]),
                    memory=int(config["MemorySize"]),
                    environment={name: str(value) for name, value in variables.items()} | addresses,
                )
            )
        for mapping in lambda_svc._esms.values():
            if ":dynamodb:" in mapping["EventSourceArn"] and mapping["Enabled"]:
                self._subscribe(mapping)
            if scaling := mapping.get("ScalingConfig"):  # A parameter leaves it as text.
                scaling["MaximumConcurrency"] = int(scaling["MaximumConcurrency"])
        self._restore()
        self._host.configure(functions)
        for rule in eventbridge._rules.values():
            rule["CreationTime"] = 0  # Due at once, since a laptop's stack may not last an hour.
        eventbridge.start_scheduler()
        scheduler.start_scheduler()

    async def call_rest_api(self, api_id: str, stage: str, request: GatewayRequest) -> Reply:
        """Enter below ministack's router, which decodes paths and allows every origin."""
        status, headers, body = await apigateway_v1.handle_execute(
            api_id,
            stage,
            request.method,
            request.path,
            request.headers,
            request.body,
            request.query,
        )
        content = body.encode() if isinstance(body, str) else body or b""
        return Reply(int(status), server._asgi_header_list(headers), content)

    def snapshot(self) -> str:
        """All data but S3's objects, which are files already. Call it on the event loop."""
        self._forward_stream_records()
        tables = {
            name: [item for items in list(table["items"].values()) for item in list(items.values())]
            for name, table in dynamodb._tables.items()
        }
        # ministack keeps a SecureString's plain value, and those are providers' keys.
        parameters = json.dumps(dict(ssm._parameters.items()), default=persistence._json_default)
        state = {
            "format": SNAPSHOT_FORMAT,
            # A table that this template lacks is kept for one that has it.
            "tables": self._saved.get("tables", {}) | tables,
            "streams": {stream.name: list(stream.pending) for stream in self.streams},
            "queues": {queue["name"]: list(queue["messages"]) for queue in sqs._queues.values()},
            "sealed_parameters": self._cipher.encrypt(parameters.encode()).decode(),
            "kms": kms.get_state(),
            "key_ids": self._key_ids,
        }
        return json.dumps(state, separators=(",", ":"), default=persistence._json_default)

    def _unsealed(self, sealed: str | None) -> dict[str, Any]:
        try:
            text = self._cipher.decrypt(sealed) if sealed else b"{}"
        except InvalidToken:
            logger.warning("secrets.key is not this data's. Set providers and integrations again.")
            return {}
        parameters: dict[str, Any] = json.loads(text, object_hook=persistence._json_object_hook)
        return parameters

    def _restore(self) -> None:
        for name, table in dynamodb._tables.items():
            for item in self._saved.get("tables", {}).pop(name, []):
                partition = dynamodb._extract_key_val(item[table["pk_name"]])
                sort = dynamodb._extract_key_val(item.get(table["sk_name"])) or "__no_sort__"
                dynamodb._set_item(table, partition, sort, item)
        for stream in self.streams:
            stream.offer(self._saved.get("streams", {}).pop(stream.name, []))
        for queue in sqs._queues.values():
            for message in self._saved.get("queues", {}).pop(queue["name"], []):
                # Whoever had received it is gone, so there is no need to wait for them.
                received = {"visible_at": 0, "receipt_handle": None}
                queue["messages"].append(
                    message | received if message["receipt_handle"] else message
                )
        for name, parameter in self._saved_parameters.items():
            ssm._parameters.setdefault(name, parameter)
        self._saved_parameters.clear()

    def _dispatch(
        self, _record: Any, config: dict[str, Any], event: Any, request_id: str, _started: float
    ) -> dict[str, Any]:
        outcome = self._host.invoke(config["FunctionName"], event, request_id)
        if outcome.failed:
            logger.error("%s failed: %s", config["FunctionName"], outcome.payload)
        return {"body": outcome.payload, "error": outcome.failed}

    def _subscribe(self, mapping: dict[str, Any]) -> None:
        table = mapping["EventSourceArn"].split("/")[1]
        function = lambda_svc._functions[mapping["FunctionName"]]

        async def invoke(batch: list[Record]) -> Outcome:
            result = await run_reentrant(lambda_svc._execute_function, function, {"Records": batch})
            return Outcome(result.get("body"), bool(result.get("error")))

        def give_up(batch: list[Record]) -> None:
            lambda_svc._send_ddb_stream_failure_record(
                mapping, function, batch, mapping["EventSourceArn"], {}, "RetryAttemptsExhausted"
            )

        stream = StreamMapping(
            name=f"{table}:{mapping['FunctionName']}",
            invoke=invoke,
            give_up=give_up,
            batch_size=mapping["BatchSize"],
            max_retries=int(mapping.get("MaximumRetryAttempts", -1)),
            bisects=str(mapping.get("BisectBatchOnFunctionError")).lower() == "true",
            reports_failures="ReportBatchItemFailures" in mapping["FunctionResponseTypes"],
        )
        self.streams.append(stream)
        self._subscriptions.append((table, mapping, stream))

    def _emit_stream_event(self, emit: Callable[..., None], *args: Any, **kwargs: Any) -> None:
        emit(*args, **kwargs)
        self._loop.call_soon_threadsafe(self._forward_stream_records)

    def _forward_stream_records(self) -> None:
        """Move new records from ministack, which would keep them for a day, to their consumers."""
        for table, records in dynamodb._stream_records.items():
            new = records[:]
            del records[: len(new)]
            for source, mapping, stream in self._subscriptions:
                if new and source == table:
                    stream.offer(lambda_svc._apply_filter_criteria(new, mapping))

    def _create_key(self, create: Callable[..., Any], logical_id: str, *args: Any) -> Any:
        """Give a KMS key the id and material it had before, so old ciphertexts still open."""
        if key_id := self._key_ids.get(logical_id):
            return key_id, provisioners._kms_key_attrs(kms._resolve_key(key_id))
        self._key_ids[logical_id], attributes = create(logical_id, *args)
        return self._key_ids[logical_id], attributes


def _wrap(module: Any, name: str, wrapper: Callable[..., Any]) -> None:
    setattr(module, name, partial(wrapper, getattr(module, name)))


def _create_bucket(
    create: Callable[..., Any], logical_id: str, properties: dict[str, Any], stack: str
) -> Any:
    """Give a bucket the same name at every start, and the objects found on disk under it."""
    name = properties.get("BucketName") or f"{stack}-{logical_id}".lower()
    on_disk = s3._buckets.pop(name, {"objects": {}})
    created = create(logical_id, properties | {"BucketName": name}, stack)
    s3._buckets[name]["objects"] = on_disk["objects"]
    return created


def _media_type_matches(matches: Callable[..., bool], given: str | None, types: Any) -> bool:
    """`*/*` also covers a request with no Content-Type or Accept header."""
    return "*/*" in (types or ()) or matches(given, types)


def _run_map_items(run: Callable[..., Any], state: dict[str, Any], given: Any, *args: Any) -> Any:
    """ministack passes over MaxConcurrencyPath, and would run every item at once."""
    if path := state.get("MaxConcurrencyPath"):
        state = state | {"MaxConcurrency": given[path.removeprefix("$.")]}
    return run(state, given, *args)


def _build_rest_event(build: Callable[..., dict[str, Any]], *args: Any, **kwargs: Any) -> Any:
    event = build(*args, **kwargs)
    # As on AWS, a repeated key keeps its last value, and the path is the one the client asked for.
    if query := event["multiValueQueryStringParameters"]:
        event["queryStringParameters"] = {key: values[-1] for key, values in query.items()}
    event["requestContext"]["path"] = event["path"]
    return event


async def _invoke_integration(invoke: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    """A failed function gets the template's DEFAULT_5XX reply, status included."""
    reply = await invoke(*args, **kwargs)
    if isinstance(reply, apigateway_v1._GatewayError):
        return apigateway_v1._gw_error("DEFAULT_5XX", reply.message)
    return reply


async def _call_from_gateway(call: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    """Make an oversized event a 413, and any other failure an error of the gateway's own."""
    result, error = await call(*args, **kwargs)
    if result is None or not result.get("error"):
        return result, error
    if result["body"]["errorType"] == "RequestEntityTooLargeException":
        message = "Request Too Long: Lambda takes 6 MB, about 4.4 MB of body once it is encoded"
        return {"body": {"statusCode": 413, "body": json.dumps({"message": message})}}, None
    return None, result["body"]["errorType"]
