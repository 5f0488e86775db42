"""The data directory: its layout, and the lock that keeps a second service out."""

from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from risctl.errors import ServiceError
from risctl.store.database import storing
from risctl.store.service_database import ServiceDatabase


class DataDirectory:
    def __init__(self, root: Path) -> None:
        root = root.absolute()
        self.jobs, self.oracles, self.scratch = root / "jobs", root / "oracles", root / "scratch"
        # An operating-system lock, so that it ends with the process, however that ends.
        self._lock = FileLock(root / "lock", timeout=0, thread_local=False)
        with storing(root):
            for folder in (self.jobs, self.oracles, self.scratch):
                folder.mkdir(parents=True, exist_ok=True)
            try:
                self._lock.acquire()
            except Timeout:
                raise ServiceError(
                    f"another risctl service is using the data directory {root}; "
                    "stop it, or choose another with --data-dir"
                ) from None
            for leftover in self.scratch.iterdir():
                leftover.unlink()
        self.log = root / "risctl.log"
        self.database = ServiceDatabase(root / "risctl.sqlite")

    def job_path(self, job_id: str) -> Path:
        return self.jobs / f"{job_id}.sqlite"

    def delete_job_files(self, job_id: str) -> None:
        for path in self.jobs.glob(f"{job_id}.sqlite*"):
            with suppress(OSError):  # Windows keeps a file that a download still has open
                path.unlink()

    def close(self) -> None:
        self.database.close()
        self._lock.release()
