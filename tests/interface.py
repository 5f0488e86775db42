"""risctl's public interface as lines of text, so that a release's can be kept and compared."""

import importlib
import inspect
import re
import sys
from contextlib import redirect_stdout, suppress
from io import StringIO
from typing import get_args
from unittest.mock import patch

from pydantic import BaseModel

import risctl
from risctl import plugins
from risctl.cli import main

DOCUMENTED_IMPORTS = [
    "risctl.doctor:Diagnosis",
    "risctl.doctor:examine",
    "risctl.files.table:ColumnNames",
    "risctl.files.table:read_table",
    "risctl.oracle:OracleSettings",
    "risctl.physics.geometry:Geometry",
    "risctl.search:Earlier",
    "risctl.search:Optimizer",
    "risctl.search:Search",
    "risctl.search:Stop",
    *(f"risctl.twins:{name}" for name in ("Fit", "FitReport", "calibration_patterns")),
    *(f"risctl.twins:{name}" for name in ("default_budget", "fit", "forecast")),
    "risctl.drivers.receivers:Receiver",
    "risctl.drivers.receivers:ReceiverSettings",
    "risctl.drivers.ris.board:Board",
    "risctl.drivers.ris.board:BoardSettings",
    "risctl.drivers.vna:ScpiDialect",
    "risctl.drivers.vna:Vna",
    "risctl.drivers.vna:VnaSettings",
    "risctl.drivers.vna:open_vna",
    "risctl.drivers.vna.scpi:ScpiVna",
    "risctl.drivers.vna.traces:numbered_trace",
    "risctl.simulators.emulators.bench:EmulatedBench",
    "risctl.simulators.emulators.vna:start_vna",
]


def current(openapi, methods, commands):
    kinds = {
        f"{group} {name}": point.load()
        for group in ("oracles", "receivers", "ris_protocols")
        for name, point in plugins.available(group).items()
    }
    return {
        *routes(openapi),
        *(line for name, kind in (kinds | methods).items() for line in keys(f"key {name}", kind)),
        *(f"dialect {name}" for name in plugins.available("vna_dialects")),
        *(f"command {name} {flag}" for name in commands for flag in flags(name)),
        *(line for name in risctl.__all__ for line in imported(f"risctl:{name}")),
        *(line for path in DOCUMENTED_IMPORTS for line in imported(path)),
    }


def routes(openapi):
    def properties(schema):
        if "$ref" in schema:
            schema = openapi["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
        for inner in [*schema.get("anyOf", []), *filter(None, [schema.get("items")])]:
            yield from properties(inner)
        for name, inner in schema.get("properties", {}).items():
            yield name
            yield from (f"{name}.{key}" for key in properties(inner) if "." not in key)

    for path, operations in openapi["paths"].items():
        for method, operation in operations.items():
            route = f"route {method.upper()} {path}"
            status = min(operation["responses"])
            yield f"{route} answers {status}"
            yield from (f"{route} takes {each['name']}" for each in operation.get("parameters", []))
            parts = {"takes": operation.get("requestBody", {})}
            if method == "get":  # the others answer with the same documents
                parts["gives"] = operation["responses"][status]
            for verb, part in parts.items():
                schema = part.get("content", {}).get("application/json", {}).get("schema", {})
                yield from (f"{route} {verb} {key}" for key in properties(schema))


def keys(prefix, kind):
    for name, field in kind.model_fields.items():
        yield f"{prefix} {name}"
        for inner in (field.annotation, *get_args(field.annotation)):
            if inspect.isclass(inner) and issubclass(inner, BaseModel):
                yield from keys(f"{prefix} {name}", inner)


def flags(command):
    with (
        patch.object(sys, "argv", ["risctl", command, "--help"]),
        patch.dict("os.environ", COLUMNS="300"),
        redirect_stdout(StringIO()) as text,
        suppress(SystemExit),
    ):
        main()
    return re.findall(r"(?<![\w-])--?[a-z][\w-]*", text.getvalue())


def imported(path):
    module, name = path.split(":")
    thing = getattr(importlib.import_module(module), name)
    yield from arguments(f"import {path}", thing)
    if inspect.isclass(thing) and issubclass(thing, BaseModel):
        yield from keys(f"field {path}", thing)
    elif inspect.isclass(thing) and not issubclass(thing, Exception):
        for member in dir(thing):
            if not member.startswith("_"):
                yield from arguments(f"import {path}.{member}", getattr(thing, member))


def arguments(prefix, thing):
    yield prefix
    with suppress(TypeError, ValueError):
        for position, argument in enumerate(inspect.signature(thing).parameters.values()):
            yield f"{prefix} {argument.name}"
            if argument.kind is argument.POSITIONAL_OR_KEYWORD:
                yield f"{prefix} {argument.name} at {position}"
