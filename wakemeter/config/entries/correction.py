"""A correction of the record: an engine's true particulars, or which samples count."""

from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from wakemeter.config.entries.entry import Entry, Time, check_period
from wakemeter.config.settings import Engine, Name
from wakemeter.core.times import iso

# What a correction can set: the particulars by which an engine is judged.
PARTICULARS = (
    "rated_power_kw",
    "rated_speed_rpm",
    "emission_class",
    "build_year",
    "aftertreatment",
)


class Correction(Entry):
    """`engine` replaces particulars of an engine. `void` leaves samples out of every figure.

    `admit` lets samples count that were dated in the future when they arrived.
    """

    kind: ClassVar[str] = "correction"

    action: Literal["engine", "void", "admit"]
    start_s: Time
    end_s: Time | None = None
    reason: str = Field(max_length=500)
    engine: Name | None = None
    # Their ranges are those of `Engine`. None leaves the ship's own.
    rated_power_kw: float | None = None
    rated_speed_rpm: float | None = None
    emission_class: str | None = None
    build_year: int | None = None
    aftertreatment: str | None = None
    boot: str | None = Field(default=None, pattern=r"^[0-9a-f]{8,32}$")  # a void of one boot only

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        check_period(*self.span)
        if not self.reason.strip():
            raise ValueError("give a reason, which reports will show")
        if self.boot and self.action != "void":
            raise ValueError("only a void can name a boot")
        if self.action == "engine":
            if self.engine is None or not self.particulars:
                raise ValueError(f"name the engine, and give any of {', '.join(PARTICULARS)}")
        elif self.engine or self.particulars:
            raise ValueError(f"a period to {self.action} has no engine and no particulars")
        elif self.end_s is None:
            raise ValueError(f"a period to {self.action} needs an end")
        return self

    @model_validator(mode="before")
    @classmethod
    def _as_in_an_engine(cls, fields: dict[str, Any]) -> dict[str, Any]:
        given = {name: fields[name] for name in PARTICULARS if fields.get(name) is not None}
        engine = Engine.model_validate({"name": "any", "rated_power_kw": None} | given)
        return fields | {name: getattr(engine, name) for name in given}

    @property
    def particulars(self) -> dict[str, Any]:
        return self.model_dump(include=set(PARTICULARS), exclude_none=True)

    @property
    def described(self) -> str:
        return ", ".join(
            f"{name} {value if isinstance(value, str) else format(value, 'g')}"
            for name, value in self.particulars.items()
        )

    @property
    def key(self) -> str:
        subject = ".".join(filter(None, [self.action, self.engine, self.boot]))
        return f"{subject}@{iso(self.start_s)}"

    def __str__(self) -> str:
        return f"{self.without_reason} ({self.reason})"

    @property
    def without_reason(self) -> str:
        until = "" if self.end_s is None else f" until {iso(self.end_s)}"
        what = {
            "engine": f"the correction of engine {self.engine!r} to {self.described}",
            "void": "the void of the samples" + (f" of boot {self.boot}" if self.boot else ""),
            "admit": "the admission of samples that arrived before their date,",
        }[self.action]
        return f"{what} from {iso(self.start_s)}{until}"
