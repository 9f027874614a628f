"""The OpenAPI document, made from the route modules themselves."""

import inspect
import sys
from collections.abc import Iterable, Iterator, Sequence
from http import HTTPStatus
from importlib import import_module
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin

from pydantic import TypeAdapter
from pydantic.json_schema import JsonSchemaMode

from spanloom import __version__
from spanloom.web.response import JSON, Response
from spanloom.web.routing import Route

_COMPONENTS = "#/components/schemas/"
_SECURITY = {
    "basic": {"type": "http", "scheme": "basic", "description": "public key:secret key"},
    "bearer": {"type": "http", "scheme": "bearer", "description": "A secret key or a token"},
    "token": {"type": "apiKey", "in": "query", "name": "token", "description": "A token only"},
}


def find_routes(functions: Path) -> list[Route]:
    """Imports only modules that declare a route: others may need a layer that is not here."""
    declaring = [
        ".".join(file.relative_to(functions).with_suffix("").parts)
        for file in sorted(functions.glob("*/**/*.py"))
        if b"\n@route(" in file.read_bytes()
    ]
    return [import_module(name).handler for name in declaring]


def document(routes: Sequence[Route]) -> dict[str, Any]:
    routes = [route for route in routes if route.method != "ANY"]  # OpenAPI has no catch-all.
    # All at once, so that two models of one name are told apart and not overwritten.
    described, shared = TypeAdapter.json_schemas(
        [
            ((index, part), mode, TypeAdapter(kind))
            for index, route in enumerate(routes)
            for part, mode, kind in _parts(route)
        ],
        ref_template=_COMPONENTS + "{model}",
    )
    components = shared.get("$defs", {})
    paths: dict[str, dict[str, Any]] = {}
    for index, route in enumerate(routes):
        schemas = {part: each for ((owner, part), _), each in described.items() if owner == index}
        operation = _operation(route, schemas, components)
        for number, path in enumerate(route.paths):
            name = route.function.__module__.replace(".", "_") + (
                f"_{number + 1}" if number else ""
            )
            paths.setdefault(path, {})[route.method.lower()] = {"operationId": name, **operation}
    return {
        "openapi": "3.1.0",
        "info": {"title": "Spanloom", "version": __version__},
        "paths": dict(sorted(paths.items())),
        "components": {"schemas": components, "securitySchemes": _SECURITY},
    }


def _parts(route: Route) -> Iterator[tuple[str, JsonSchemaMode, Any]]:
    signature = route.signature
    yield "error", "validation", route.contract.error_schema
    for status, body in route.also.items():
        if body:
            yield f"reply {status}", "serialization", body
    for name, kind in signature.path.items():
        yield f"path {name}", "validation", kind
    if signature.query:
        yield "query", "validation", signature.query
    if signature.body not in (None, bytes):
        yield "body", "validation", signature.body
    is_union = get_origin(signature.reply) in (Union, UnionType)
    replies = get_args(signature.reply) if is_union else (signature.reply,)
    if typed := tuple(each for each in replies if each not in (Response, NoneType, bytes)):
        yield "reply", "serialization", Union[typed]  # noqa: UP007


def _operation(route: Route, schemas: dict[str, Any], components: dict[str, Any]) -> dict[str, Any]:
    success: dict[str, Any] = {"description": HTTPStatus(route.status).phrase}
    if route.signature.reply is not NoneType:
        success["content"] = _content(route.produces, schemas.get("reply"))
    needs = {"public": "Needs no key.", "any": "Takes a key of any role."}
    operation = {
        "tags": [route.contract.name],
        "summary": (sys.modules[route.function.__module__].__doc__ or "").partition("\n")[0],
        "description": " ".join(
            (inspect.getdoc(route.function) or "", needs.get(route.role, f"Role: {route.role}."))
        ).strip(),
        "security": [] if route.role == "public" else [{name: []} for name in _SECURITY],
        "parameters": list(_parameters(route, schemas, components)),
        "responses": {
            str(route.status): success,
            "default": {"description": "An error", "content": _content([JSON], schemas["error"])},
        },
    }
    responses: Any = operation["responses"]
    for status, body in route.also.items():
        content = {"content": _content([JSON], schemas[f"reply {status}"])} if body else {}
        responses[str(status)] = {"description": HTTPStatus(status).phrase} | content
    if route.signature.body is not None:
        operation["requestBody"] = {
            "required": route.signature.needs_body,
            "content": _content(route.consumes, schemas.get("body")),
        }
    return operation


def _parameters(
    route: Route, schemas: dict[str, Any], components: dict[str, Any]
) -> Iterator[dict[str, Any]]:
    for name in route.signature.path:
        yield {"name": name, "in": "path", "required": True, "schema": schemas[f"path {name}"]}
    if "query" in schemas:
        query = components[schemas["query"]["$ref"].removeprefix(_COMPONENTS)]
        for name, schema in query["properties"].items():
            required = name in query.get("required", ())
            yield {"name": name, "in": "query", "required": required, "schema": schema}


def _content(media_types: Iterable[str], schema: dict[str, Any] | None) -> dict[str, Any]:
    return {each: {"schema": schema} if schema and each == JSON else {} for each in media_types}
