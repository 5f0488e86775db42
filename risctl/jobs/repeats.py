"""Telling whether a request with a known idempotency key repeats the one that first had it."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from risctl.errors import InputError
from risctl.jobs.model import Job
from risctl.jobs.provenance import risctl_version
from risctl.jobs.requests import JobRequest
from risctl.patterns import parse_pattern, to_bits

# A job's stored request says nothing sure about these: the first three can be edited, a scan's
# list is kept elsewhere, and a calibration moves to the nearest measured frequency.
_NOT_COMPARED = {"label", "notes", "tags", "patterns", "frequency_hz"}
# Switches that came after digests were first stored. While they are off, they change no digest.
_LATER_SWITCHES = ("difference",)


def fingerprint(request: JobRequest, upload: Path | None) -> str:
    """The release, and a digest of the request. Store formats 1 and 2 have the digest alone."""
    digest = hashlib.sha256(request.model_dump_json(exclude=_switched_off(request)).encode())
    if upload:
        with upload.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return f"{risctl_version()} {digest.hexdigest()}"


def is_repeat(request: JobRequest, ours: str, job: Job, theirs: str) -> bool:
    """`ours` and `theirs` are the fingerprints of the request and of the job.

    A digest covers every key with its default, so it changes whenever a release adds a key. Across
    releases, a request repeats a job unless a value that it gives contradicts the job's.
    """
    if theirs.startswith(f"{risctl_version()} "):
        return ours == theirs
    unknown_then = _switched_off(request) - job.request.keys()
    given = request.model_dump(
        mode="json", exclude_unset=True, exclude=_NOT_COMPARED | unknown_then
    )
    return given.keys() <= job.request.keys() and _agrees(given, job.request, job)


def _switched_off(request: JobRequest) -> set[str]:
    return {key for key in _LATER_SWITCHES if not getattr(request, key, False)}


def _agrees(given: Any, stored: Any, job: Job) -> bool:
    if isinstance(given, Mapping) and isinstance(stored, Mapping):
        return all(_agrees(given[key], stored[key], job) for key in given.keys() & stored.keys())
    if given is None or given == stored:  # the job has a default in place of a null
        return True
    with suppress(InputError):  # the job has every pattern as bits
        return bool(
            to_bits(parse_pattern(given, job.surface.elements, job.surface.shape)) == stored
        )
    return False
