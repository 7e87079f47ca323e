"""What blocks carry: the settings, or the samples of some seconds.

docs/reference/interfaces/mqtt.md has the layout.
"""

import contextlib
import functools
import hashlib
import itertools
import zlib
from dataclasses import dataclass, field
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import from_json

from wakemeter.calc.sampling.sample_matrix import SampleMatrix
from wakemeter.calc.sampling.samples import GOOD, Samples
from wakemeter.config.settings import Settings, Vessel
from wakemeter.core.arrays import Bytes, Floats, Ints
from wakemeter.core.caveats import Caveat, Figure
from wakemeter.core.signals import Quality, signal_of
from wakemeter.link.errors import Refused

MAX_SECONDS = 3600
MAX_COLUMNS = 512
MAX_EXPANDED_BYTES = 16 << 20
MAX_HEADER_BYTES = 64 << 10
MAX_WARNINGS = 8
MAX_WARNING_CHARACTERS = 300
LATEST_START_S = 1 << 33  # the year 2242

_OPENING_BYTES = 1024
_WORST_QUALITY = max(Quality).value

TimeSource = Literal["gps", "system", "log"]
_Time = Annotated[int, Field(ge=0, le=LATEST_START_S + MAX_SECONDS)]


@dataclass(frozen=True)
class Measured:
    samples: Samples
    settings_digest: str  # names the settings in force
    clock: TimeSource  # what dated the samples
    totals: dict[str, float] = field(default_factory=dict)  # the ship's own figures
    lost_s: int = 0  # recorded seconds that the ship has lost since it last said so
    lost_between: tuple[int, int] | None = (
        None  # their period; with no lost_s, the count is unknown
    )
    warnings: tuple[Caveat, ...] = ()  # they hold until the end of the clock hour


class Header(BaseModel):
    # Unknown keys are passed over, so that a later ship may add some.
    model_config = ConfigDict(allow_inf_nan=False)

    start: int = Field(ge=0, le=LATEST_START_S)
    seconds: int = Field(ge=1, le=MAX_SECONDS)
    settings: str = Field(pattern=r"^[0-9a-f]{16}$")
    clock: TimeSource
    totals: dict[str, float]
    lost_s: int = Field(default=0, ge=0, le=LATEST_START_S)
    lost_between: tuple[_Time, _Time] | None = None
    # Text: the figures that it touches. Read it through `warnings_of`.
    warnings: dict[str, list[str]] = {}
    planes: int = Field(ge=0, le=8)
    # Name: resolution, and the first value in steps of it.
    columns: dict[
        Annotated[str, Field(max_length=100)],
        tuple[Annotated[float, Field(ge=1e-9, le=1e6)], Annotated[int, Field(gt=-1e15, lt=1e15)]],
    ] = Field(max_length=MAX_COLUMNS)


def encode_settings(settings: Settings) -> bytes:
    """With every default spelt out, so that a later release's defaults cannot change a figure."""
    return zlib.compress(settings.shared().model_dump_json().encode(), 9)


def decode_settings(body: bytes) -> Settings:
    try:
        return Settings.model_validate_json(_expand(body))
    except ValidationError as error:
        raise Refused(f"settings: {_first_problem(error)}") from None


def decode_vessel(body: bytes) -> Vessel:
    """Only that table of the settings. It comes first, which spares thousands of markers."""
    with contextlib.suppress(zlib.error, ValueError, TypeError):
        opening = zlib.decompressobj().decompress(body, _OPENING_BYTES)
        tables = from_json(opening, allow_partial=True)
        if "vessel" in list(tables)[:-1]:  # the last one may be cut short
            return Vessel.model_validate(tables["vessel"])
    return decode_settings(body).vessel


def settings_digest(body: bytes) -> str:
    return hashlib.sha256(body).hexdigest()[:16]


def encode_samples(measured: Measured) -> bytes:
    samples = measured.samples
    names = sorted(samples.columns)
    shape = (len(names), samples.seconds)
    resolutions = [signal_of(name).resolution for name in names]
    quality = np.array([samples.columns[name].quality for name in names], np.uint8).reshape(shape)
    values = np.array([samples.columns[name].value for name in names]).reshape(shape)
    good = quality == Quality.GOOD
    steps = np.rint(np.where(good, values, 0) / np.array(resolutions)[:, None]).astype(np.int64)
    # A missing value repeats its neighbour, which makes its difference zero.
    nearest = np.where(good, np.arange(samples.seconds), good.argmax(axis=1)[:, None])
    steps = np.take_along_axis(steps, np.maximum.accumulate(nearest, axis=1), axis=1)
    planes = _to_planes(np.diff(steps, axis=1))
    header = Header(
        start=samples.start_s,
        seconds=samples.seconds,
        settings=measured.settings_digest,
        clock=measured.clock,
        totals=measured.totals,
        lost_s=measured.lost_s,
        lost_between=measured.lost_between,
        warnings={
            each[:MAX_WARNING_CHARACTERS]: sorted(each.touches)
            for each in sorted(measured.warnings, key=lambda each: -len(each.touches))[
                :MAX_WARNINGS
            ]
        },
        planes=len(planes),
        columns=dict(zip(names, zip(resolutions, steps[:, 0].tolist(), strict=True), strict=True)),
    )
    # Text and numbers compress better with a code table each.
    packer = zlib.compressobj(6)
    line = header.model_dump_json(exclude_defaults=True).encode() + b"\n"
    text = packer.compress(line) + packer.flush(zlib.Z_BLOCK)
    return text + packer.compress(quality.tobytes() + planes.tobytes()) + packer.flush()


def decode_samples(body: bytes) -> Measured:
    header, matrix = decode_matrix(body)
    samples = matrix.samples()
    return Measured(
        samples,
        header.settings,
        header.clock,
        header.totals,
        header.lost_s,
        header.lost_between,
        warnings_of(header),
    )


def warnings_of(header: Header) -> tuple[Caveat, ...]:
    """Cut to size, and free of control characters. No text is worth refusing a block's samples."""
    return tuple(
        Caveat(
            "".join(c if c.isprintable() else " " for c in text[:MAX_WARNING_CHARACTERS]),
            *(figure for figure in Figure if figure in touches),
        )
        for text, touches in itertools.islice(header.warnings.items(), MAX_WARNINGS)
    )


def decode_matrix(body: bytes) -> tuple[Header, SampleMatrix]:
    content = _expand(body)
    header_bytes = content.find(b"\n", 0, MAX_HEADER_BYTES)
    try:
        header = Header.model_validate_json(content[: max(header_bytes, 0)])
    except ValidationError as error:
        raise Refused(f"samples header: {_first_problem(error)}") from None
    count, seconds = len(header.columns), header.seconds
    data = np.frombuffer(content, np.uint8, offset=header_bytes + 1)
    if len(data) != count * (seconds + header.planes * (seconds - 1)):
        raise Refused("the samples do not have the length that their header gives")
    quality = data[: count * seconds].reshape(count, seconds)
    if quality.max(initial=GOOD) > _WORST_QUALITY:
        raise Refused("the samples hold an unknown quality flag")
    resolutions, firsts = zip(*header.columns.values(), strict=True) if count else ((), ())
    steps = np.empty((count, seconds), np.int64)
    steps[:, 0] = firsts
    steps[:, 1:] = _from_planes(data[count * seconds :].reshape(header.planes, count, seconds - 1))
    layout = _layout(tuple(header.columns), resolutions)
    quality = quality[layout.rows]
    held = np.where(quality == GOOD, steps.cumsum(axis=1)[layout.rows], np.nan)
    too_low = (np.fmin.reduce(held, axis=1) + 1) * layout.resolution < layout.lowest
    too_high = (np.fmax.reduce(held, axis=1) - 1) * layout.resolution > layout.highest
    if (outside := too_low | too_high).any():
        raise Refused(f"{layout.names[outside.argmax()]!r} holds a value outside its range")
    return header, SampleMatrix(
        header.start, layout.names, held * layout.times / layout.over, quality
    )


class _Layout(NamedTuple):
    """The columns that this release knows. The stored block keeps a later release's."""

    names: tuple[str, ...]
    rows: Ints
    resolution: Floats
    lowest: Floats
    highest: Floats
    # One of these is 1, which gives the bits of `from_steps`.
    times: Floats
    over: Floats


@functools.lru_cache(maxsize=1024)
def _layout(names: tuple[str, ...], resolutions: tuple[float, ...]) -> _Layout:
    known = {}
    for row, (name, step) in enumerate(zip(names, resolutions, strict=True)):
        try:
            signal = signal_of(name)
        except KeyError:
            continue
        scale = (step, 1) if step >= 1 else (1, round(1 / step))
        known[name] = row, step, signal.lowest, signal.highest, *scale
    table = np.array(list(known.values()), float).reshape(-1, 6).T.copy()
    rows, resolution, lowest, highest, times, over = table
    return _Layout(
        tuple(known), rows.astype(int), resolution, lowest, highest, times[:, None], over[:, None]
    )


def _to_planes(differences: Ints) -> Bytes:
    """Small numbers of either sign become small unsigned ones, stored lowest bytes first."""
    folded = ((differences << 1) ^ (differences >> 63)).astype("<u8", order="C")
    needed = (int(folded.max(initial=0)).bit_length() + 7) // 8
    return folded.view(np.uint8).reshape(*folded.shape, 8).transpose(2, 0, 1)[:needed]


def _from_planes(planes: Bytes) -> Ints:
    digits = np.zeros((*planes.shape[1:], 8), np.uint8)
    for number, plane in enumerate(planes):
        digits[..., number] = plane
    folded = digits.view("<u8")[..., 0]
    differences: Ints = (folded >> 1).view(np.int64) ^ -(folded & 1).view(np.int64)
    return differences


def _expand(body: bytes) -> bytes:
    unpacker = zlib.decompressobj()
    try:
        content = unpacker.decompress(body, MAX_EXPANDED_BYTES + 1)
    except zlib.error:
        raise Refused("the body is not zlib data") from None
    if len(content) > MAX_EXPANDED_BYTES:
        raise Refused(f"the body expands past the limit of {MAX_EXPANDED_BYTES:,} bytes")
    if not unpacker.eof or unpacker.unused_data:
        raise Refused("the body is cut short or has trailing bytes")
    return content


def _first_problem(error: ValidationError) -> str:
    problem = error.errors(include_url=False, include_input=False)[0]
    return ascii(f"{'.'.join(map(str, problem['loc']))}: {problem['msg']}"[:200])
