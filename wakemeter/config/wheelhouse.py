"""`[wheelhouse]` in `vessel.toml`."""

from pydantic import field_validator

from wakemeter.config.loading import Table
from wakemeter.config.shore import split_address

OFF = "off"


class Wheelhouse(Table):
    listen: str = "127.0.0.1:8090"

    @field_validator("listen")
    @classmethod
    def _address_or_off(cls, listen: str) -> str:
        try:
            if listen != OFF:
                split_address(listen)
        except ValueError as error:
            raise ValueError(f'{error}, or "{OFF}"') from None
        return listen

    @property
    def address(self) -> tuple[str, int] | None:
        return None if self.listen == OFF else split_address(self.listen)
