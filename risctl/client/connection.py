"""HTTP for the client: errors back into exceptions, safe retries, pages and downloads."""

import json as jsonlib
import os
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, Self

import httpx
import numpy as np
from pydantic import BaseModel

from risctl.api.access import find_token, is_loopback
from risctl.errors import HTTP_STATUS, InputError, ServiceError, StorageError

DEFAULT_URL = "http://127.0.0.1:8000"
_RESTART_S = 60  # how long a wait rides out a service that is gone
_SUBMISSIONS = 3
_ERRORS = {status: kind for kind, status in HTTP_STATUS.items()} | {413: InputError}


class Reply(dict[str, Any]):
    """A JSON object whose keys also read as attributes."""

    def __getattr__(self, key: str) -> Any:
        try:
            return self[key]
        except KeyError:
            raise AttributeError(f"no '{key}' here; the keys are {', '.join(self)}") from None


def encode(value: object) -> bytes:
    def plain(item: object) -> object:
        if isinstance(item, np.ndarray | np.generic):
            return item.tolist()
        if isinstance(item, BaseModel):
            return item.model_dump(mode="json")
        raise InputError(f"a {type(item).__name__} cannot be sent to the service; use plain values")

    return jsonlib.dumps(value, default=plain).encode()


def as_query(keys: Mapping[str, object]) -> dict[str, str]:
    """Text stays as it is, and every other value becomes JSON."""
    return {key: v if isinstance(v, str) else encode(v).decode() for key, v in _given(keys).items()}


def _given(keys: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}


@dataclass(frozen=True)
class ServiceAddress:
    """How to reach a service again. A pickle leaves the token out, as pickles get passed around."""

    url: str
    token: str | None = field(default=None, repr=False)

    def connected(self) -> "closing[Connection]":
        return closing(Connection(self.url, self.token))

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return ServiceAddress, (self.url,)

    def __deepcopy__(self, _: object) -> Self:
        return self


class Connection:
    def __init__(self, url: str | None, token: str | None) -> None:
        url = url or os.environ.get("RISCTL_URL") or DEFAULT_URL
        self.url = url if "://" in url else f"http://{url}"
        token = find_token(token)
        self.address = ServiceAddress(self.url, token)
        try:
            self._http = httpx.Client(
                base_url=self.url,
                headers={"Authorization": f"Bearer {token}"} if token else {},
                # A bench check or an export may take many minutes.
                timeout=httpx.Timeout(None, connect=10),
                # A campus proxy set in the environment cannot reach this machine's own service.
                trust_env=not is_loopback(httpx.URL(self.url).host),
            )
        except httpx.InvalidURL as error:
            raise InputError(f"url: {error}; write it like {DEFAULT_URL}") from None

    def close(self) -> None:
        self._http.close()

    def call(
        self,
        method: str,
        path: str,
        *,
        json: object = None,
        content: bytes | IO[bytes] | None = None,
        params: dict[str, Any] | None = None,
        key: str | None = None,
        patient: bool = False,
    ) -> Any:
        """A `key` makes a submission safe to repeat; a `patient` call outlasts a restart."""
        request = self._http.build_request(
            method,
            path,
            params=_given(params or {}),
            content=content if json is None else encode(json),
            headers={"Idempotency-Key": key} if key else {},
        )
        if patient:  # a vanished host would otherwise leave the poll open for ever
            request.extensions["timeout"] = httpx.Timeout(_RESTART_S).as_dict()
        for tries_left in reversed(range(_RESTART_S if patient else _SUBMISSIONS if key else 1)):
            if not isinstance(content, bytes | None):
                content.seek(0)
            try:
                response = self._http.send(request)
                break
            except httpx.TransportError as error:
                if not tries_left:
                    raise self._unreachable(error) from None
                time.sleep(1 if patient else 0.2)
        return self._parsed(response)

    def pages(self, path: str, **params: Any) -> Iterator[Reply]:
        while True:
            page = self.call("GET", path, params=params)
            yield from page["items"]
            if page["next"] is None:
                return
            params["after"] = page["next"]

    def download(self, path: str, target: Path, **params: Any) -> Path:
        """The target is replaced only by a complete file."""
        partial = Path(f"{target}.part")
        try:
            with self._http.stream("GET", path, params=_given(params)) as response:
                if not response.is_success:
                    response.read()
                    self._parsed(response)
                with partial.open("wb") as file:
                    file.writelines(response.iter_bytes())
            return partial.replace(target)
        except httpx.TransportError as error:
            raise self._unreachable(error) from None
        except OSError as error:
            raise StorageError(
                f"cannot write {target}: {error.strerror}; check the path, and that no other "
                "program has it open"
            ) from None
        finally:
            with suppress(OSError):
                partial.unlink()

    def _parsed(self, response: httpx.Response) -> Any:
        try:
            body = response.json(object_hook=Reply) if response.status_code != 204 else None
            if response.is_success:
                return body
            detail = body["detail"] if body else ""
        except (ValueError, KeyError, TypeError):
            raise ServiceError(
                f"{self.url} answered with status {response.status_code}, and not as risctl does; "
                "check the URL"
            ) from None
        raise _ERRORS.get(response.status_code, ServiceError)(detail)

    def _unreachable(self, error: Exception) -> ServiceError:
        return ServiceError(
            f"cannot reach risctl at {self.url} ({error}); start it with `risctl serve`, "
            "or check the URL"
        )
