"""Holds requests and replies against the OpenAPI file."""

import json
import re

import jsonschema

from harness import ROOT, Json, Reply, Server

OPENAPI = json.loads((ROOT / "proto/schema/openapi.json").read_text())
JOB_SCHEMA = json.loads((ROOT / "proto/schema/job.schema.json").read_text())
BASE = "file:///v1/"


def resolved(part: Json) -> Json:
    if "$ref" not in part:
        return part
    _, _, kind, name = part["$ref"].split("/")
    return OPENAPI["components"][kind][name]


def closed(part: Json) -> Json:
    """The published file lets later releases add fields. Today's replies must have none that it lacks."""
    if isinstance(part, list):
        return [closed(item) for item in part]
    if not isinstance(part, dict):
        return part
    rule = {"additionalProperties": False} if "properties" in part else {}
    return {**rule, **{key: closed(value) for key, value in part.items()}}


def validate(value: Json, schema: Json) -> None:
    resolver = jsonschema.RefResolver(BASE + "openapi.json", closed(OPENAPI), {BASE + "job.schema.json": JOB_SCHEMA})
    errors = jsonschema.Draft202012Validator(closed(schema), resolver=resolver).iter_errors(value)
    if error := jsonschema.exceptions.best_match(errors):
        raise AssertionError(f"{list(error.absolute_path)}: {error.message} {[e.message for e in error.context]}")


class CheckedServer(Server):
    """Fails on a reply, or an accepted request, that the description does not allow."""

    succeeded: set[str] = set()

    def request(self, method: str, path: str, body: Json = None, headers: dict[str, str | None] | None = None) -> Reply:
        reply = super().request(method, path, body, headers)
        route = re.sub(r"/[0-9a-f]{16}", "/{id}", path.split("?")[0])
        operation = OPENAPI["paths"].get(route, {}).get(method.lower(), {})
        if reply.status >= 400:
            described = OPENAPI["components"]["responses"]["Problem"]
            assert reply.json["status"] == reply.status
        else:
            described = resolved(operation["responses"][str(reply.status)])
            self.succeeded.add(operation["operationId"])
            known = {resolved(parameter)["name"] for parameter in operation.get("parameters", [])}
            assert set(re.findall(r"[?&](\w+)", path)) <= known, path
            if isinstance(body, dict):
                validate(body, operation["requestBody"]["content"]["application/json"]["schema"])
        assert all(name in reply.headers for name in described.get("headers", {}))
        if "content" in described:
            kind = reply.headers.get_content_type()
            validate(reply.json if kind.endswith("json") else reply.text, described["content"][kind]["schema"])
        return reply
