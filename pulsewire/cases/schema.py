"""What a case file's tables may say. Each mirrors a class or function of the Python interface, key for argument."""

import difflib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal

import pydantic
from pydantic import BeforeValidator, StrictBool, StrictInt, StrictStr
from pydantic_core import PydanticCustomError

import geometries
import solver
from pulsewire.cases.reading import READING
from solver import pulses


class Table(pydantic.BaseModel):
    """A table of the file. A key that is not declared is an error."""

    @pydantic.model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                nearest = difflib.get_close_matches(key.lower(), cls.model_fields, n=1, cutoff=0)
                advice = f"did you mean {nearest[0]!r}?" if nearest else "this table has no others"
                raise PydanticCustomError(
                    "unknown_key", "unknown key '{key}': {advice}", {"key": key, "advice": advice}
                )
        return data

    def given(self) -> dict[str, Any]:
        """The keys that the file sets."""
        return {key: getattr(self, key) for key in type(self).model_fields if key in self.model_fields_set}


def _number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        raise ValueError(f"expected a finite number, not {value!r}")
    return float(value)


def _value(value: Any, unit: str | None = None) -> float:
    return READING.get().parameters.value_of(value, unit) if isinstance(value, str) else _number(value)


def _in(unit: str | None) -> Any:
    return Annotated[float, BeforeValidator(lambda value: _value(value, unit))]


def _count(value: Any) -> Any:
    return int(number) if isinstance(value, str) and (number := round(_value(value), 9)).is_integer() else value


def _file(name: str) -> Path:
    if not name.isprintable():
        raise ValueError(f"{name!r} is not a file name")
    return READING.get().folder / name.replace("\\", "/")


def _phasor(value: Any) -> complex:
    if isinstance(value, list) and len(value) == 2:
        return complex(_value(value[0]), _value(value[1]))
    try:
        return complex(value.replace(" ", "")) if isinstance(value, str) else _number(value)
    except ValueError:
        raise ValueError(f'expected a number, [real, imaginary] or "1+2j", not {value!r}') from None


Number = _in(None)
Phasor = Annotated[Any, BeforeValidator(_phasor)]
UNITS = {
    "length": "m",
    "time": "s",
    "frequency": "Hz",
    "ohms": "ohm",
    "henries": "H",
    "farads": "F",
    "conductivity": "S/m",
    "angle": "deg",
    "volts": "V",
    "amperes": "A",
}
KINDS: dict[str, Any] = {kind: _in(unit) for kind, unit in UNITS.items()}
KINDS |= {
    "number": Number,
    "phasor": Phasor,
    "count": Annotated[StrictInt, BeforeValidator(_count)],
    "flag": StrictBool,
    "text": StrictStr,
}


_ADAPTERS: dict[int, tuple[Any, pydantic.TypeAdapter[Any]]] = {}


def adapter(kind: Any) -> pydantic.TypeAdapter[Any]:
    """What validates a kind. Making one takes far longer than using it."""
    if id(kind) not in _ADAPTERS:
        _ADAPTERS[id(kind)] = kind, pydantic.TypeAdapter(kind)
    return _ADAPTERS[id(kind)][1]


def list_of(kind: Any, count: int | None = None) -> Any:
    """A list of any length, or of `count` items."""
    return Annotated[list[kind], pydantic.Field(min_length=count, max_length=count)]


def _either(**by_type: Any) -> Any:
    """A value whose TOML type (dict, list, str, bool, or other) decides how it is read, so that
    errors stay specific.
    """
    fallback = by_type.get("other") or next(iter(by_type.values()))
    return Annotated[
        Any, BeforeValidator(lambda value: adapter(by_type.get(type(value).__name__, fallback)).validate_python(value))
    ]


def by_key(key: str, with_it: Any, without: Any) -> Any:
    """A table that is one of two kinds, told apart by a key."""
    return Annotated[
        Any,
        BeforeValidator(
            lambda value: adapter(with_it if isinstance(value, dict) and key in value else without).validate_python(
                value
            )
        ),
    ]


@cache
def table(make: Callable[..., Any], build: bool = True) -> Any:
    """The table whose keys are the arguments of `make`, and which becomes its result."""
    fields: dict[str, Any] = {}
    for name, parameter in inspect.signature(make).parameters.items():
        kind = KEYS.get(f"{make.__name__}.{name}") or KEYS[name]
        fields[name] = (kind, ... if parameter.default is parameter.empty else None)
    model = pydantic.create_model(make.__name__, __base__=Table, **fields)
    return Annotated[model, pydantic.AfterValidator(lambda found: make(**found.given()) if build else found.given())]


def type_named(value: dict[str, Any]) -> str:
    """A table's `type`, in its plain spelling."""
    return str(value.get("type")).strip().lower().replace("_", "-")


def tagged(choices: dict[str, Callable[..., Any]]) -> Any:
    """A table whose `type` chooses among several."""

    def read(value: Any) -> Any:
        kind = type_named(value) if isinstance(value, dict) else None
        if kind not in choices:
            raise ValueError(f"expected a table whose type is one of {', '.join(choices)}")
        return adapter(table(choices[kind])).validate_python({k: v for k, v in value.items() if k != "type"})

    return Annotated[Any, BeforeValidator(read)]


def _sweep(start: float, stop: float, count: int) -> list[float]:
    if not 2 <= count <= 10_000:
        raise ValueError(f"a sweep has from 2 to 10,000 values, not {count}")
    return [start + (stop - start) * n / (count - 1) for n in range(count)]


def _values(kind: str) -> Any:
    """One, a list, or a sweep."""
    keys = {"start": (KINDS[kind], ...), "stop": (KINDS[kind], ...), "count": (KINDS["count"], ...)}
    model = pydantic.create_model("sweep", __base__=Table, **keys)  # type: ignore[call-overload]
    sweep = Annotated[model, pydantic.AfterValidator(lambda found: _sweep(**found.given()))]  # type: ignore[valid-type]
    return _either(other=KINDS[kind], list=list_of(KINDS[kind]), dict=sweep)


def _metal(text: str) -> Any:
    """A conductivity, or else a name for Conductor to judge."""
    try:
        return _value(text, "S/m")
    except ValueError:
        return text


def _as_volts(value: Any) -> Any:
    return value.strip().removesuffix("/m") if isinstance(value, str) and value.strip().endswith("V/m") else value


def _is_on_board(gap: dict[str, Any]) -> bool:
    place = gap.get("at", gap.get("start"))
    return bool(gap.keys() & {"layer", "layers"}) or (
        isinstance(place, list) and len(place) == 2 and bool(READING.get().board)
    )


def _on_board(method: Callable[..., Any], *arguments: Any) -> Any:
    reading = READING.get()
    if reading.board is None:
        raise ValueError("layers belong to a [board], and the case has none")
    return reading.place(method(reading.board, *arguments))


def _between(at: Any, layers: Any, radius: float | None = None) -> Any:
    return _on_board(geometries.Board.between, at, layers, radius)


def _across(start: Any, end: Any, layer: int = 0, width: float | None = None) -> Any:
    return _on_board(geometries.Board.across, start, end, layer, width)


def _line_end(at: Any, direction: Any, layer: int = 0, reference: float = 0.0) -> Any:
    return _on_board(geometries.Board.line_end, at, direction, layer, reference)


# The kind of each argument, by its name, or by "function.name" where the name has two meanings.
KEYS: dict[str, Any] = {
    name: KINDS[kind]
    for kind, names in {
        "length": "radius length height spacing diameter pitch feed_height feed_length cell "
        "padding bottom top position end_radius inner_radius thickness reference inset notch margin "
        "feed_width trace_width slot_width guide_width guide_height guide_length board_width board_length "
        "depth distance drop cavity_radius _across.width inset_patch.width horn.width vivaldi.width",
        "time": "rise_time width delay time duration symbol_time step period",
        "frequency": "_sweep.start _sweep.stop frequency FlatBand.centre "
        "RootRaisedCosine.centre ApproximateProlate.centre",
        "ohms": "resistance reactance impedance feeder_impedance reference_impedance",
        "volts": "breakdown",
        "amperes": "saturation_current",
        "henries": "inductance",
        "farads": "capacitance",
        "conductivity": "conductivity",
        "angle": "theta phi polarisation flare phase angle",
        "number": "permittivity velocity_factor turns tau sigma slenderness courant decay fineness "
        "order permeability strength loss_tangent lobes roll_off beta taper ideality cycles",
        "phasor": "current y11 y12 y22",
        "count": "segments wire sides driven spokes count absorber_cells steps max_steps threads ranks "
        "derivative frames _across.layer _line_end.layer",
        "flag": "parallel crossed mininec connects left_handed huygens bipolar skip_cells smooth shell unused_pads "
        "in_pattern circular ground_in_grid symmetry together as_segment across reverse transient",
        "text": "name boundary precision normal unit layer outline_layer origin drill_origin",
    }.items()
    for name in names.split()
}
_ENVELOPES: dict[str, Callable[..., Any]] = {"wp": pulses.WindowedPower, "pe": pulses.PowerExponential}
_PULSES: dict[str, Callable[..., Any]] = _ENVELOPES | {
    "flat-band": pulses.FlatBand,
    "ringing": pulses.Ringing,
    "triangular": pulses.Triangular,
    "bell": pulses.Bell,
    "gaussian": pulses.Gaussian,
    "srrc": pulses.RootRaisedCosine,
    "prolate": pulses.ApproximateProlate,
    "sampled": pulses.Sampled,
    "double-exponential": pulses.DoubleExponential.from_times,
    "step": pulses.Step,
    "trapezoid": pulses.Trapezoid,
    "burst": pulses.Burst,
    "train": pulses.Train,
}
_POINT = list_of(KINDS["length"], 3)
KEYS |= dict.fromkeys(
    (
        "at",
        "centre",
        "radii",
        "along",
        "about",
        "move",
        *(
            f"{kind}.{end}"
            for kind in ("Wire", "Bridge", "Box", "Cylinder", "FinerCells", "cone", "tube")
            for end in ("start", "end")
        ),
    ),
    _POINT,
)
KEYS |= {"shunts": list_of(Phasor, 2), "corners": list_of(_POINT), "debye": list_of(table(geometries.Debye))}
KEYS["holes"] = list_of(KEYS["corners"])
_PLACE, _FILE = list_of(KINDS["length"], 2), Annotated[StrictStr, pydantic.AfterValidator(_file)]
KEYS |= dict.fromkeys(("_between.at", "_line_end.at", "_across.start", "_across.end"), _PLACE)
KEYS |= dict.fromkeys(("axis", "direction", "Guide.polarisation"), _either(str=StrictStr, list=list_of(Number, 3)))
KEYS |= {
    "band": list_of(KINDS["frequency"], 2),
    "Guide.window": list_of(_POINT, 2),
    "layers": list_of(KINDS["count"], 2),
    "metal": _either(other=KINDS["conductivity"], str=Annotated[Any, BeforeValidator(_metal)]),
    "profile": list_of(_PLACE),
    "angles": list_of(KINDS["angle"], 2),
    "file": _FILE,
    "drills": list_of(_FILE),
    "copper": Annotated[StrictStr, pydantic.AfterValidator(lambda name: name if name == "plane" else _file(name))],
    "leave_out": list_of(KINDS["count"]),
    "outline": _either(str=_FILE, list=list_of(_PLACE)),
    "read_board.region": list_of(_PLACE),
}
_ON_BOARD = by_key("start", table(_across), by_key("direction", table(_line_end), table(_between)))
_IN_SPACE = by_key(
    "start", table(geometries.Bridge), by_key("direction", table(geometries.Guide), table(geometries.Gap))
)
_GAP = Annotated[
    Any, BeforeValidator(lambda gap: adapter(_ON_BOARD if _is_on_board(gap) else _IN_SPACE).validate_python(gap))
]
_DIELECTRIC = by_key("loss_tangent", table(geometries.Material.from_loss_tangent), table(geometries.Material))
KEYS |= dict.fromkeys(("lengths", "positions"), list_of(KINDS["length"]))
KEYS |= dict.fromkeys(("gap", "start", "end"), _either(list=_POINT, dict=_GAP, str=StrictStr))
KEYS |= {
    **dict.fromkeys(("Load.gap", "Diode.gap", "Suppressor.gap", "TabulatedLoad.gap"), _either(list=_POINT, dict=_GAP)),
    "voltages": list_of(KINDS["volts"]),
    "currents": list_of(KINDS["amperes"]),
    "amplitude": Annotated[float, BeforeValidator(lambda value: _value(_as_volts(value), "V"))],
    "material": _either(
        str=Annotated[
            StrictStr, pydantic.AfterValidator(lambda name: name if name == "pec" else geometries.Conductor(name))
        ],
        dict=by_key("metal", table(geometries.Conductor), _DIELECTRIC),
    ),
    "insulation": table(geometries.Insulation),
    "voltage": _either(other=Phasor, bool=Annotated[Literal[False], pydantic.AfterValidator(lambda _: None)]),
    "frequencies": _either(list=list_of(KINDS["frequency"]), dict=table(_sweep)),
    "window": _either(
        other=KINDS["time"],
        str=Annotated[Any, BeforeValidator(lambda text: text if text == "longest" else _value(text, "s"))],
    ),
    "region": list_of(_POINT, 2),
    "values": list_of(Number),
    "envelope": tagged(_ENVELOPES),
    "pulse": _either(str=StrictStr, dict=tagged(_PULSES)),
}
KEYS["field_volumes"] = KEYS["frequencies"]
KEYS["FinerCells.cell"] = _either(other=KINDS["length"], list=_POINT)
KEYS["stack"] = list_of(by_key("copper", table(geometries.Copper), table(geometries.Laminate)))
KEYS["finer_cells"] = list_of(table(solver.FinerCells))
KEYS |= {
    "Ground.layers": list_of(table(geometries.SoilLayer)),
    "screen": table(geometries.RadialScreen),
    "second_medium": table(geometries.SecondMedium),
    "points": list_of(_POINT),
    "between.start": _POINT,
    "between.end": _POINT,
    "counts": list_of(KINDS["count"], 3),
    "distances": _values("length"),
    "heights": _values("length"),
    **dict.fromkeys(("GroundWave.phi", "PatternAngles.theta", "PatternAngles.phi"), _values("angle")),
}
