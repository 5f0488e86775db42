"""The data directory: its layout, and the lock that keeps a second service out."""

from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from risctl.errors import ServiceError, StorageError
from risctl.store.database import storing
from risctl.store.service_database import ServiceDatabase


class DataDirectory:
    def __init__(self, root: Path) -> None:
        root = root.absolute()
        if root.drive.startswith("\\\\"):
            raise StorageError(
                f"{root} is on a network share, where SQLite cannot keep jobs safe; "
                "choose a local folder with --data-dir"
            )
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
            for leftover in list(self.scratch.iterdir()):
                leftover.unlink()
                if leftover.suffix == ".deleted":
                    self.delete_job_files(leftover.stem)
        self.log = root / "risctl.log"
        self.database = ServiceDatabase(root / "risctl.sqlite")

    def job_path(self, job_id: str) -> Path:
        return self.jobs / f"{job_id}.sqlite"

    def delete_job_files(self, job_id: str) -> None:
        for path in self.jobs.glob(f"{job_id}.sqlite*"):
            try:
                path.unlink()
            except OSError:  # Windows keeps a file that a download has open, so try at next start
                with suppress(OSError):
                    (self.scratch / f"{job_id}.deleted").touch()

    def close(self) -> None:
        self.database.close()
        self._lock.release()
