"""What a serial RIS protocol provides: the settings of one board, and a connection to it."""

from abc import abstractmethod
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from .connection import SerialConnection
from .ports import adapter_identity, check_port
from .tile import Tile, TileSettings


class Board(Tile):
    """A tile on a serial port. A protocol needs only `send` and `wait`."""

    def __init__(self, link: SerialConnection) -> None:
        super().__init__(link.device)
        self.link = link

    def identify(self) -> dict[str, Any]:
        return self.identity | adapter_identity(self.device)

    def close(self) -> None:
        self.link.close()


class BoardSettings(TileSettings):
    """The `ris` table of a board on a serial port."""

    port: Annotated[str, AfterValidator(check_port)]
    """A device, a pyserial URL, or usb:VID:PID[:SERIAL]."""
    baud: int = Field(115_200, ge=50, le=100_000_000)
    timeout_s: float = Field(0.5, gt=0, le=600)
    """How long a reply may take, beyond its time on the wire."""
    dtr: bool = True
    """Whether the line DTR is asserted, from the moment that the port opens."""
    rts: bool = True
    """The same for RTS."""

    @property
    def address(self) -> str:
        return self.port

    def connect(self) -> Board:
        link = SerialConnection(self.port, self.baud, self.timeout_s, self.dtr, self.rts)
        try:
            return self.board(link)
        except BaseException:
            link.close()
            raise

    @abstractmethod
    def board(self, link: SerialConnection) -> Board:
        """The protocol over an open port. No I/O yet."""
