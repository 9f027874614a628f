"""The `route` decorator, which makes a typed function a Lambda handler."""

import re
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from aws_lambda_powertools import Logger

from spanloom.schemas.base import Schema
from spanloom.services import rate_limits
from spanloom.services.faults import describe
from spanloom.services.rate_limits import Allowance, RateLimitedError
from spanloom.web.binding import Signature
from spanloom.web.contracts import Contract
from spanloom.web.decoding import MAX_BODY_BYTES
from spanloom.web.failures import failure_of
from spanloom.web.request import Request
from spanloom.web.response import JSON, Response, to_gateway

Method = Literal["GET", "POST", "PUT", "PATCH", "DELETE", "ANY"]
Access = Literal["ingest", "read", "admin", "any", "public"]

logger = Logger(service="spanloom")
_CORRELATION_ID = re.compile(r"[!-~]{1,200}")


@dataclass(frozen=True, slots=True)
class Route:
    """One route: a Lambda handler, and all that the OpenAPI document says of it."""

    function: Callable[..., object]
    signature: Signature
    method: Method
    paths: tuple[str, ...]
    contract: Contract
    role: Access
    status: int
    also: Mapping[int, type[Schema] | None]
    max_body: int
    strict_query: bool
    rate_limited: bool
    consumes: Sequence[str]
    produces: Sequence[str]

    def __call__(self, event: Mapping[str, Any], context: object = None) -> dict[str, Any]:
        started = time.perf_counter()
        request = Request(event, self.max_body)
        headers = self._usual_headers(request)
        fault: dict[str, object] = {}
        try:
            result = _send(self._serve(request, headers), request, headers)
        except Exception as error:
            result = _send(self._refuse(error, request, headers), request, headers)
            fault = describe(error, with_stack=result["statusCode"] >= 500)
        _log(request, result["statusCode"], started, fault)
        return result

    def _serve(self, request: Request, headers: dict[str, str]) -> Response:
        # The body comes last, so that a stranger cannot have one inflated or parsed.
        if self.role != "public":
            request.authenticate(None if self.role == "any" else self.role)
            if self.rate_limited:
                headers |= _rate_headers(self._count(request))
        reply = self.function(**self.signature.bind(request, strict_query=self.strict_query))
        if isinstance(reply, Response):
            return reply
        return Response(reply, self.status, content_type=self.produces[0])

    def _count(self, request: Request) -> Allowance:
        workspace = request.workspace
        if self.role == "ingest":
            allowance = rate_limits.take(workspace.id, "ingest", workspace.limits.ingest_per_minute)
        else:
            allowance = rate_limits.take(workspace.id, "api", workspace.limits.requests_per_minute)
        if not allowance.granted:
            raise RateLimitedError(allowance)
        return allowance

    def _refuse(self, error: Exception, request: Request, headers: dict[str, str]) -> Response:
        failure = failure_of(error)
        if isinstance(error, RateLimitedError):
            headers |= _rate_headers(error.allowance)
        if failure.retry_after is not None:
            headers["Retry-After"] = str(failure.retry_after)
        if failure.status == 401:
            headers["WWW-Authenticate"] = "Bearer"  # Basic would make a browser ask for a password.
        return self.contract.refuse(failure, request)

    def _usual_headers(self, request: Request) -> dict[str, str]:
        return {
            "Cache-Control": "no-store",
            "X-Content-Type-Options": "nosniff",
            "X-Request-Id": request.id,
            self.contract.id_header: request.id,
        } | ({"X-Request-Id": given} if (given := _correlation_id(request)) else {})


def route(
    method: Method,
    path: str,
    *,
    contract: Contract,
    role: Access,
    aliases: Sequence[str] = (),
    status: int = 200,
    also: Mapping[int, type[Schema] | None] | None = None,
    max_body: int = MAX_BODY_BYTES,
    strict_query: bool = False,
    rate_limited: bool = True,
    consumes: Sequence[str] = (JSON,),
    produces: Sequence[str] = (JSON,),
) -> Callable[[Callable[..., object]], Route]:
    """Serve a function at `path`. See Signature for its arguments, and Response for its result.

    `role` is the key that it needs: `any` takes every role, and `public` no key at all. Routes for
    `ingest` count against the ingest rate limit, and others against the general one.
    `max_body` is in bytes once inflated. With `strict_query` an unknown parameter is a 400.
    For the OpenAPI document, `consumes` and `produces` are media types, and `also` gives the body
    of each other status that is no error.
    """

    def decorate(function: Callable[..., object]) -> Route:
        return Route(
            function=function,
            signature=Signature(function, path),
            method=method,
            paths=(path, *aliases),
            contract=contract,
            role=role,
            status=status,
            also=also or {},
            max_body=max_body,
            strict_query=strict_query,
            rate_limited=rate_limited,
            consumes=consumes,
            produces=produces,
        )

    return decorate


def _send(response: Response, request: Request, headers: dict[str, str]) -> dict[str, Any]:
    return to_gateway(replace(response, headers={**headers, **response.headers}), request)


def _rate_headers(allowance: Allowance) -> dict[str, str]:
    return {
        "X-RateLimit-Limit": str(allowance.limit),
        "X-RateLimit-Remaining": str(allowance.remaining),
        "X-RateLimit-Reset": str(allowance.reset),
    }


def _correlation_id(request: Request) -> str | None:
    given = request.headers.get("x-request-id", "")
    return given if _CORRELATION_ID.fullmatch(given) else None


def _log(request: Request, status: int, started: float, fault: Mapping[str, object]) -> None:
    line = {
        "request_id": request.id,
        "correlation_id": _correlation_id(request),
        "route": f"{request.method} {request.resource}",
        "status": status,
        "duration_ms": round((time.perf_counter() - started) * 1000, 1),
        "workspace_id": request.workspace.id if request.is_authenticated else None,
        **fault,
    }
    (logger.error if status >= 500 else logger.info)("request", extra=line)
