"""A single-pixel camera's measurements, simulated or from an instrument."""

import math
import os
from typing import Any, Literal

from numpy.typing import ArrayLike

from ._arrays import Array, PathLike, ShapeLike, Space, as_array, as_extents
from ._errors import Error, warn
from ._files import as_measurements, encoded
from ._numbers import as_choice, as_count, as_number
from ._registry import registry

_OF_HADAMARD = ("order", "rows", "perm", "full_table", "first_reading", "mean")
_EXCLUDED = {
    "patterns": (*_OF_HADAMARD, "frequencies", "index_base"),
    "frequencies": (*_OF_HADAMARD, "pairs", "negative", "binary", "dark", "layout"),
    "negative": ("pairs", "binary"),
    "pairs": ("binary",),
}
"""The arguments that would do nothing beside each of these."""


def measure(
    image: ArrayLike,
    ratio: float = 0.4,
    *,
    seed: int = 0,
    noise: float = 0,
    gray: bool = False,
    order: str | None = None,
    pairs: bool = False,
    photons: float = 0,
) -> dict[str, Array]:
    """Simulates Walsh-Hadamard readings, as `proxkit measure` does, for problem("tv-cs").

    There are `ratio` readings for each pixel, with Gaussian noise of standard deviation `noise`.
    `seed` picks the pattern and the noise, and `gray` turns a colour image to gray first.

    A real camera shows the first patterns of an `order`, reads them in `pairs`, and counts
    `photons`: so many in a reading with all pixels on.
    """
    from . import _data

    how = {
        "ratio": as_number(ratio, "ratio"),
        "seed": as_count(seed, "seed"),
        "noise": as_number(noise, "noise"),
        "gray": bool(gray),
        "order": None if order is None else as_choice(order, "order", _data.order_names()),
        "pairs": bool(pairs),
        "photons": as_number(photons, "photons"),
    }
    return as_measurements(_data.measure(registry(), as_array(image, "image"), how))


def _refuse_mixtures(arguments: dict[str, Any]) -> None:
    given = {name for name, value in arguments.items() if value is not None and value is not False}
    for name, others in _EXCLUDED.items():
        for other in others:
            if {name, other} <= given:
                raise Error(f"{other} does not go with {name}; leave one out")
    is_haar = arguments["order"] == "haar"
    for name in sorted(given & {"perm", "binary", "first_reading", "mean"}) if is_haar else ():
        raise Error(f"{name} does not go with order='haar'; leave it out")
    for name in () if is_haar else sorted(given & {"levels", "positive_half"}):
        raise Error(f"{name} needs order='haar'")
    if "phases" in given and "frequencies" not in given:
        raise Error("phases needs frequencies")
    if "patterns" in given and arguments["normalisation"] == "orthonormal":
        raise Error("patterns are taken as they are; leave out normalisation")


def _image_space(shape: ShapeLike | None) -> Space:
    extents = () if shape is None else as_extents(shape)
    if len(extents) != 2 or math.prod(extents) > 2**31:
        raise Error(f"shape is {shape}, and must be (height, width), of at most 2**31 pixels")
    return extents, False


def _optional(value: object, name: str) -> Array | None:
    array = None if value is None else as_array(value, name)
    if array is not None and array.size == 0:
        raise Error(f"{name} is empty, and must hold numbers")
    return array.reshape(1) if array is not None and array.ndim == 0 else array


def _recording(value: Any, name: str) -> Array | bytes:
    return encoded(value, name) if isinstance(value, str | os.PathLike) else as_array(value, name)


def import_readings(
    readings: ArrayLike | PathLike,
    shape: ShapeLike | None = None,
    *,
    order: str | None = None,
    rows: ArrayLike | None = None,
    perm: ArrayLike | None = None,
    index_base: Literal[0, 1] | None = None,
    layout: Literal["row", "column"] | None = None,
    patterns: ArrayLike | None = None,
    frequencies: ArrayLike | None = None,
    phases: int | None = None,
    pairs: Literal["interleaved", "columns"] | None = None,
    negative: ArrayLike | PathLike | None = None,
    dark: ArrayLike | None = None,
    binary: bool = False,
    normalisation: Literal["orthonormal", "none"] | None = None,
    full_table: bool = False,
    transpose: bool = False,
    first_reading: Literal["keep", "drop", "missing"] | None = None,
    mean: ArrayLike | None = None,
    bin: int = 1,
    settle: int = 0,
    skip: int = 0,
    no_mend: bool = False,
    levels: int | None = None,
    positive_half: Literal["first", "second"] | None = None,
) -> dict[str, Array]:
    """Turns an instrument's readings into the arguments of problem("tv-cs").

    The options and their defaults are those of `proxkit import --help`. `readings` and `negative`
    are arrays, with NaN for a lost reading, or files. `shape` is the image's (height, width).
    With order="auto", a warning names the order that was found. A doubt is a warning too.
    """
    _refuse_mixtures(locals())
    from . import _data

    orders = [*_data.order_names(), "auto", "haar"]
    conventions = {
        "shape": None if shape is None and patterns is not None else _image_space(shape),
        "order": 0 if order in ("auto", "haar") else as_choice(order, "order", orders),
        "finds_order": order == "auto",
        "finds_layout": layout is None,
        "rows": _optional(rows, "rows"),
        "perm": _optional(perm, "perm"),
        "index_base": as_choice(index_base, "index_base", [0, 1]),
        "column_major": as_choice(layout, "layout", ["row", "column"]) == 1,
        "full_table": bool(full_table),
        "transposed": bool(transpose),
        "binary": bool(binary),
        "is_paired": pairs is not None or negative is not None,
        "in_columns": negative is not None
        or as_choice(pairs, "pairs", ["interleaved", "columns"]) == 1,
        "orthonormal": as_choice(normalisation, "normalisation", ["orthonormal", "none"]) == 0,
        "first": as_choice(first_reading, "first_reading", ["keep", "drop", "missing"]),
        "mean": _optional(mean, "mean"),
        "dark": _optional(dark, "dark"),
        "bin": as_count(bin, "bin"),
        "settle": as_count(settle, "settle"),
        "skip": as_count(skip, "skip"),
        "masks": _optional(patterns, "patterns"),
        "frequencies": _optional(frequencies, "frequencies"),
        "phases": as_count(phases or 0, "phases"),
        "mends": not no_mend,
        "haar": (order == "haar")
        * (1 + as_choice(positive_half, "positive_half", ["auto", "first", "second"])),
        "levels": as_count(levels or 0, "levels"),
    }
    first = _recording(readings, "readings")
    second = None if negative is None else _recording(negative, "negative")
    return as_measurements(_data.import_readings(registry(), first, second, conventions, warn))
