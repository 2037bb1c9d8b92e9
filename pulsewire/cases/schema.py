"""What a case file may say. Each table mirrors a class or function of the Python interface, key for argument."""

import difflib
import inspect
from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, Literal, get_args

import pydantic
from pydantic import BeforeValidator, StrictBool, StrictInt, StrictStr
from pydantic_core import PydanticCustomError

import geometries
import solver
from geometries.library import LIBRARY
from geometries.parts.bodies import Body
from pulsewire import units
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


def _in(unit: str) -> Any:
    return Annotated[
        float, BeforeValidator(lambda value: units.quantity(value, unit) if isinstance(value, str) else _number(value))
    ]


def _phasor(value: Any) -> complex:
    if isinstance(value, list) and len(value) == 2:
        return complex(_number(value[0]), _number(value[1]))
    try:
        return complex(value.replace(" ", "")) if isinstance(value, str) else _number(value)
    except ValueError:
        raise ValueError(f'expected a number, [real, imaginary] or "1+2j", not {value!r}') from None


Number = Annotated[float, BeforeValidator(_number)]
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
}
_KINDS: dict[str, Any] = {kind: _in(unit) for kind, unit in UNITS.items()}
_KINDS |= {"number": Number, "phasor": Phasor, "count": StrictInt, "flag": StrictBool, "text": StrictStr}


def _list_of(kind: Any, count: int | None = None) -> Any:
    return Annotated[list[kind], pydantic.Field(min_length=count, max_length=count)]


def _either(**by_type: Any) -> Any:
    """A value whose TOML type (dict, list, str, bool, or other) decides how it is read, so that
    errors stay specific.
    """
    adapters = {name: cache(lambda kind=kind: pydantic.TypeAdapter(kind)) for name, kind in by_type.items()}
    fallback = adapters.get("other") or next(iter(adapters.values()))
    return Annotated[
        Any, BeforeValidator(lambda value: adapters.get(type(value).__name__, fallback)().validate_python(value))
    ]


def _by_key(key: str, with_it: Any, without: Any) -> Any:
    """A table that is one of two kinds, told apart by a key."""
    return Annotated[
        Any,
        BeforeValidator(
            lambda value: pydantic.TypeAdapter(with_it if key in value else without).validate_python(value)
        ),
    ]


@cache
def _table(make: Callable[..., Any], build: bool = True) -> Any:
    """The table whose keys are the arguments of `make`, and which becomes its result."""
    fields: dict[str, Any] = {}
    for name, parameter in inspect.signature(make).parameters.items():
        kind = _KEYS.get(f"{make.__name__}.{name}") or _KEYS[name]
        fields[name] = (kind, ... if parameter.default is parameter.empty else None)
    model = pydantic.create_model(make.__name__, __base__=Table, **fields)
    return Annotated[model, pydantic.AfterValidator(lambda table: make(**table.given()) if build else table.given())]


def _tagged(choices: dict[str, Callable[..., Any]]) -> Any:
    """A table whose `type` chooses among several."""

    def read(value: Any) -> Any:
        kind = str(value.get("type")).strip().lower().replace("_", "-") if isinstance(value, dict) else None
        if kind not in choices:
            raise ValueError(f"expected a table whose type is one of {', '.join(choices)}")
        return pydantic.TypeAdapter(_table(choices[kind])).validate_python(
            {k: v for k, v in value.items() if k != "type"}
        )

    return Annotated[Any, BeforeValidator(read)]


def _sweep(start: float, stop: float, count: int) -> list[float]:
    if not 2 <= count <= 10_000:
        raise ValueError(f"a sweep has from 2 to 10,000 frequencies, not {count}")
    return [start + (stop - start) * n / (count - 1) for n in range(count)]


# The kind of each argument, by its name, or by "function.name" where the name has two meanings.
_KEYS: dict[str, Any] = {
    name: _KINDS[kind]
    for kind, names in {
        "length": "radius length height spacing diameter pitch feed_height feed_length cell "
        "padding bottom top position",
        "time": "rise_time width delay time duration symbol_time step",
        "frequency": "_sweep.start _sweep.stop frequency FlatBand.centre "
        "RootRaisedCosine.centre ApproximateProlate.centre",
        "ohms": "resistance reactance impedance feeder_impedance reference_impedance",
        "henries": "inductance",
        "farads": "capacitance",
        "conductivity": "conductivity",
        "angle": "theta phi polarisation flare phase",
        "number": "permittivity velocity_factor turns tau sigma slenderness courant decay fineness "
        "order permeability strength loss_tangent lobes roll_off beta",
        "phasor": "current y11 y12 y22",
        "count": "segments wire sides driven spokes count absorber_cells steps max_steps threads ranks "
        "derivative frames",
        "flag": "parallel crossed mininec connects left_handed huygens bipolar skip_cells",
        "text": "name boundary precision normal",
    }.items()
    for name in names.split()
}
_ENVELOPES: dict[str, Callable[..., Any]] = {"wp": pulses.WindowedPower, "pe": pulses.PowerExponential}
_PULSES = _ENVELOPES | {
    "flat-band": pulses.FlatBand,
    "ringing": pulses.Ringing,
    "triangular": pulses.Triangular,
    "bell": pulses.Bell,
    "gaussian": pulses.Gaussian,
    "srrc": pulses.RootRaisedCosine,
    "prolate": pulses.ApproximateProlate,
    "sampled": pulses.Sampled,
}
_POINT = _list_of(_KINDS["length"], 3)
_KEYS |= dict.fromkeys(
    (
        "at",
        "centre",
        *(f"{kind}.{end}" for kind in ("Wire", "Bridge", "Box", "Cylinder", "FinerCells") for end in ("start", "end")),
    ),
    _POINT,
)
_KEYS |= {"shunts": _list_of(Phasor, 2), "corners": _list_of(_POINT), "debye": _list_of(_table(geometries.Debye))}
_KEYS["holes"] = _list_of(_KEYS["corners"])
_GAP = _by_key("start", _table(geometries.Bridge), _table(geometries.Gap))
_MATERIAL = _by_key("loss_tangent", _table(geometries.Material.from_loss_tangent), _table(geometries.Material))
_KEYS |= dict.fromkeys(("lengths", "positions"), _list_of(_KINDS["length"]))
_KEYS |= dict.fromkeys(("gap", "start", "end"), _either(list=_POINT, dict=_GAP, str=StrictStr))
_KEYS |= {
    "Load.gap": _either(list=_POINT, dict=_GAP),
    "material": _either(str=Literal["pec"], dict=_MATERIAL),
    "insulation": _table(geometries.Insulation),
    "voltage": _either(other=Phasor, bool=Annotated[Literal[False], pydantic.AfterValidator(lambda _: None)]),
    "band": _list_of(_KINDS["frequency"], 2),
    "frequencies": _either(list=_list_of(_KINDS["frequency"]), dict=_table(_sweep)),
    "window": _either(
        other=_KINDS["time"],
        str=Annotated[Any, BeforeValidator(lambda text: text if text == "longest" else units.quantity(text, "s"))],
    ),
    "region": _list_of(_POINT, 2),
    "values": _list_of(Number),
    "envelope": _tagged(_ENVELOPES),
    "pulse": _either(str=StrictStr, dict=_tagged(_PULSES)),
}
_KEYS["FinerCells.cell"] = _either(other=_KINDS["length"], list=_POINT)
_KEYS["finer_cells"] = _list_of(_table(solver.FinerCells))


def _case_file() -> type[Table]:
    parts = {
        "wires": geometries.Wire,
        "ports": geometries.Port,
        "loads": geometries.Load,
        "lines": geometries.TransmissionLine,
        "networks": geometries.Network,
        "probes": geometries.Probe,
        "field_planes": geometries.FieldPlane,
    }
    kinds = {name: _list_of(_table(make)) for name, make in parts.items()} | {
        "format": StrictInt,
        "name": StrictStr,
        "reference_impedance": _KINDS["ohms"],
        "deck": StrictStr,
        "symbols": dict[str, Number],
        "library": _tagged(LIBRARY),
        "bodies": _list_of(_tagged({kind.__name__.lower(): kind for kind in get_args(Body)})),
        "ground": _table(geometries.Ground),
        "plane_wave": _table(geometries.PlaneWave),
        "run": _table(solver.Settings, build=False),
        "early_stop": StrictBool,
        "tolerance": Number,
    }
    fields: dict[str, Any] = {name: (kind, None) for name, kind in kinds.items()}
    return pydantic.create_model("case", __base__=Table, **fields)


CaseFile = _case_file()
