"""Every error that risctl raises on purpose. A message gives the cause and the remedy."""


class RisctlError(Exception):
    """The root of risctl's errors."""


class InputError(RisctlError, ValueError):
    """A config, request, pattern or file is wrong. No hardware was touched."""


class NotFoundError(RisctlError):
    """No job, oracle or saved pattern goes by that name."""


class ConflictError(RisctlError):
    """The request is valid, but not in the present state."""


class InstrumentError(RisctlError):
    """An instrument cannot be reached, or its answer cannot be trusted."""


class StorageError(RisctlError):
    """The data directory cannot be read or written."""


class ServiceError(RisctlError):
    """The service cannot be started or reached, or it refuses access."""


#: How the service reports each error, and so how the client knows which to raise.
HTTP_STATUS: dict[type[RisctlError], int] = {
    InputError: 422,
    NotFoundError: 404,
    ConflictError: 409,
    InstrumentError: 503,
    StorageError: 507,
}
