"""Answers surveys from the cache, or else by running `solver.py`.

The solver has a process of its own, because a wrong LLVM or a damaged mesh can crash it.
"""

import hashlib
import json
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from risctl.errors import InputError, InstrumentError, RisctlError
from risctl.settings import field_error, printable, unknown

from .cache import TraceCache
from .scenes import LoadableScene, sionna
from .trace import SceneTrace, Survey

_SOLVER = Path(__file__).with_name("solver.py")
_MOST_RAY_TESTS = 10**10  # points times rays times reflections: a good part of an hour
_LLVM_REMEDY = (
    "install LLVM 19, which on Debian and Ubuntu is the package libllvm19, and if need be name its "
    "library in DRJIT_LIBLLVM_PATH"
)


class SceneTracer:
    """One scene, with its materials as they are at one frequency."""

    def __init__(self, scene: LoadableScene, frequency_hz: float, cache_folder: Path) -> None:
        self.scene = scene
        self._frequency_hz = frequency_hz
        self._cache = TraceCache(cache_folder)
        solver = hashlib.sha256(_SOLVER.read_bytes()).hexdigest()
        self._identity = [scene.digest, frequency_hz, sionna().version, solver]

    def traces(self, surveys: Sequence[Survey]) -> list[SceneTrace]:
        """Several at once share the seconds that Sionna takes to start."""
        keys = [self._key(survey) for survey in surveys]
        found = {key: trace for key in keys if (trace := self._cache.get(key))}
        missing = {key: each for key, each in zip(keys, surveys, strict=True) if key not in found}
        if missing:
            with tempfile.TemporaryDirectory(prefix="risctl-trace-") as scratch:
                self._solve(list(missing.values()), Path(scratch))
                for number, key in enumerate(missing):
                    file = Path(scratch, f"{number}.npz")
                    found[key] = SceneTrace.read(file)
                    self._cache.put(key, file)
        return [found[key] for key in keys]

    def _key(self, survey: Survey) -> str:
        return hashlib.sha256(json.dumps([self._identity, asdict(survey)]).encode()).hexdigest()

    def _solve(self, surveys: Sequence[Survey], folder: Path) -> None:
        for survey in surveys:
            _check_work(survey)
        order = {
            "xml": self.scene.xml,
            "material": self.scene.material,
            "frequency_hz": self._frequency_hz,
            "surveys": [asdict(survey) for survey in surveys],
        }
        (folder / "order.json").write_text(json.dumps(order), encoding="utf-8")
        # -P keeps the solver's neighbours, such as trace.py, from hiding other modules.
        command = [sys.executable, "-P", str(_SOLVER), str(folder)]
        with (
            (folder / "log").open("wb") as log,
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log) as solver,
        ):
            status = solver.wait()  # leaving this block closes its input, which ends it
        if (refusal := folder / "refusal.json").exists():
            raise self._refused(*json.loads(refusal.read_text(encoding="utf-8")))
        if status:
            lines = (folder / "log").read_text(errors="replace").strip().splitlines() or ["nothing"]
            raise InstrumentError(
                f"the ray tracer crashed with status {status}, after printing "
                f"{printable(lines[-1], 200)}; check the scene's meshes and the free memory, or "
                f"{_LLVM_REMEDY}"
            )

    def _refused(self, cause: str, detail: str) -> RisctlError:
        if cause == "llvm":
            return InstrumentError(f"the ray tracer found {detail}; {_LLVM_REMEDY}")
        if cause == "material":
            return field_error("material", unknown("material", self.scene.material, detail.split()))
        said = printable(" ".join(detail.split()), 300)
        if cause == "frequency":
            return field_error(
                "scene",
                f"one of its materials is not known at {self._frequency_hz:g} Hz ({said}); "
                "choose another frequency or material",
            )
        return field_error("scene", f"Sionna RT cannot load it ({said}); mend or export it again")


def _check_work(survey: Survey) -> None:
    if len(survey.targets) * survey.rays * survey.reflections > _MOST_RAY_TESTS:
        raise InputError(
            f"{len(survey.targets)} points × {survey.rays} rays × {survey.reflections} reflections "
            f"is more than {_MOST_RAY_TESTS:.0e}; use fewer of one of them"
        )
