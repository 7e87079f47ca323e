"""What all entries share."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, ValidationError

from wakemeter.config.loading import Table
from wakemeter.core.errors import InputError
from wakemeter.core.times import iso

FOREVER_S = 2**33

Time = Annotated[int, Field(ge=0, le=FOREVER_S)]


class Entry(Table):
    """A subclass has the fields `start_s` and `end_s`; an end of None is open."""

    kind: ClassVar[str]  # of the note that stores it

    @property
    def span(self) -> tuple[int, int]:
        fields = vars(self)
        return fields["start_s"], FOREVER_S if fields["end_s"] is None else fields["end_s"]

    @property
    def key(self) -> str:
        """Under which it is stored. An entry replaces one of its kind with the same key."""
        return str(self.span[0])

    @classmethod
    def checked(cls, **fields: Any) -> Self:
        """For what people type. Raises InputError."""
        try:
            return cls(**fields)
        except ValidationError as error:
            problems = (
                ": ".join([*map(str, problem["loc"]), problem["msg"].removeprefix("Value error, ")])
                for problem in error.errors()
            )
            raise InputError("; ".join(problems)) from None


def check_period(start_s: int, end_s: int) -> None:
    if end_s <= start_s:
        raise ValueError(f"the end ({iso(end_s)}) must be later than the start ({iso(start_s)})")
