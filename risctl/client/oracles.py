"""The client's calls about oracles: their state, manual commands and saved patterns."""

from pathlib import Path
from typing import Any

from risctl.client.calls import Calls, FilePath, oracle_path, segment
from risctl.client.connection import Reply, as_query
from risctl.files.text import read_bytes


class OracleCalls(Calls):
    def oracles(self) -> list[Reply]:
        return list(self._call("GET", "/v1/oracles"))

    def oracle(self, name: str) -> Reply:
        return self._one("GET", oracle_path(name))

    def create_oracle(self, name: str, kind: str = "mnt", **keys: Any) -> Reply:
        """Store a simulator, with the keys that it takes in a config file."""
        return self._one("POST", "/v1/oracles", json={"name": name, "kind": kind, **keys})

    def upload_touchstone(self, name: str, path: FilePath, **keys: Any) -> Reply:
        query = as_query(keys)
        query["filename"], content = Path(path).name, read_bytes(Path(path))
        return self._one("PUT", f"{oracle_path(name)}/touchstone", params=query, content=content)

    def export_touchstone(self, name: str, path: FilePath) -> Path:
        return self._connection.download(f"{oracle_path(name)}/touchstone", Path(path))

    def delete_oracle(self, name: str) -> None:
        self._call("DELETE", oracle_path(name))

    def reload(self, oracle: str) -> Reply:
        """Connect anew as the service's config file now says, as after swapping an instrument."""
        return self._one("POST", f"{oracle_path(oracle)}/reload")

    def move_antennas(self, oracle: str, *, tx: object = None, rx: object = None) -> Reply:
        """Put a geometric simulator's antennas at other places."""
        return self._one("PUT", f"{oracle_path(oracle)}/antennas", json={"tx": tx, "rx": rx})

    def steer(self, oracle: str, rx: object = None, **keys: Any) -> str:
        """The pattern that points the beam at a place. It moves nothing."""
        body = {"rx": rx, **keys}
        return str(self._one("POST", f"{oracle_path(oracle)}/steer", json=body).pattern)

    def far_field(self, oracle: str, pattern: object = None, **keys: Any) -> Reply:
        """The predicted beam of a pattern, by default of the one in place."""
        body = {"pattern": self._pattern(oracle, pattern), **keys}
        return self._one("POST", f"{oracle_path(oracle)}/far-field", json=body)

    def set_pattern(self, oracle: str, pattern: object) -> Reply:
        body = {"pattern": self._pattern(oracle, pattern)}
        return self._one("PUT", f"{oracle_path(oracle)}/pattern", json=body)

    def measure(self, oracle: str, pattern: object = None) -> Reply:
        body = {"pattern": self._pattern(oracle, pattern)}
        return self._one("POST", f"{oracle_path(oracle)}/measure", json=body)

    def doctor(self, oracle: str, find_dead: bool = False) -> Reply:
        return self._one("POST", f"{oracle_path(oracle)}/doctor", json={"find_dead": find_dead})

    def patterns(self, oracle: str) -> dict[str, str]:
        """The oracle's saved patterns, by name."""
        saved = self._call("GET", f"{oracle_path(oracle)}/patterns")
        return {each.name: each.pattern for each in saved}

    def save_pattern(self, oracle: str, name: str, pattern: object) -> Reply:
        body = {"pattern": self._pattern(oracle, pattern)}
        return self._one("PUT", f"{oracle_path(oracle)}/patterns/{segment(name)}", json=body)

    def delete_pattern(self, oracle: str, name: str) -> None:
        self._call("DELETE", f"{oracle_path(oracle)}/patterns/{segment(name)}")
