"""Routes that publish the optimizers and objectives, with their parameter schemas."""

from collections.abc import Mapping
from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel

from risctl.search.objectives import OBJECTIVES
from risctl.search.optimizer import all_optimizers
from risctl.settings import Document

router = APIRouter(prefix="/v1", tags=["methods"])


class Method(Document):
    name: str
    description: str
    parameters: dict[str, Any]
    """A JSON Schema."""
    needs_model: bool = False
    """True if, with its default parameters, it runs only on a model or with a `twin`."""


def _methods(kinds: Mapping[str, type[BaseModel]]) -> list[Method]:
    schemas = {name: kind.model_json_schema() for name, kind in kinds.items()}
    return [Method(name=n, description=s["description"], parameters=s) for n, s in schemas.items()]


@router.get("/optimizers")
def list_optimizers() -> list[Method]:
    return [
        method.changed(needs_model=all_optimizers()[method.name](name=method.name).needs_model())
        for method in _methods(dict(sorted(all_optimizers().items())))
    ]


@router.get("/objectives")
def list_objectives() -> list[Method]:
    return _methods(OBJECTIVES)
