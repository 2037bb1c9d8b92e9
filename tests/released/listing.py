"""What users rely on, as a flat list of facts. A later release may add facts, and must keep every one.

To list a release, put its tree first on the path:  PYTHONPATH=TREE python tests/released/listing.py COMMIT.json
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import re
import shlex
import shutil
import sys
import tempfile
import typing
from functools import cached_property
from pathlib import Path

import h5py
import typer

PACKAGES = ("geometries", "solver", "solver.pulses", "postproc", "pulsewire")
HERE = Path(__file__).parent
# Of these, only the attributes that their docstrings offer are public.
OFFERED = {
    "solver.Plan": ("antenna", "grid", "time_step", "memory", "record_size", "window", "warnings"),
    "solver.Plan.grid": ("cells", "cell", "origin", "size"),
    "solver.Plan.window": ("valid",),
    "postproc.Record.structure": ("wires",),
    "postproc.Record.structure.wires": ("points",),
}
# Their docstrings say that these are for the package's own use.
WITHHELD = {"postproc.FrequencyResponse": ("filling", "filled", "negative_share", "warn_of_uneven_steps")}
# Between them, these write every kind of file and every key. Each may use what those before it wrote.
COMMANDS = (
    "run dipole --band 80MHz:240MHz --cell 8cm --converge",
    "run rods.toml",
    "run dipole --window 6ns --cell 10cm --out window",
    "analyze dipole-out --freq 150MHz --pulse pe-monocycle --out again",
    "sweep dipole --vary length=95cm,105cm --cell 10cm --jobs 1",
    "compare dipole-out dipole.s1p --tolerance 10 --json",
    "compare dipole-out dipole.s1p --tolerance 1e-9",
    "pulse wp-sc --against srrc --json",
    "pulse pe --order 6 --out generator",
    "pulse pe --fit generator/pulse.csv --json",
    "poles dipole-out --threshold 0.1 --out poles --json",
    "extrapolate dipole-out dipole.s1p --band 100MHz:190MHz --duration 60ns --json",
    "response line.s2p --remedy shift --pulse wp --json",
    "response line.s2p --remedy whole --out whole --json",
    "response rods-out/ports.s2p --out envelope",
    "resample dipole.s1p --step 1MHz --out fine.s1p --plot fine.png --json",
    "resample dipole.s1p --step 1MHz --out fine.csv",
    "inspect rods.toml --json",
    "inspect window --json",
    "inspect dipole.s1p --json",
    "inspect generator/pulse.csv --json",
    "bench --cells 28 --steps 16 --boundary cpml --json",
)


def python_facts():
    """Each public name with its arguments and attributes, and those of whatever it returns."""
    public = {
        f"{package}.{name}": getattr(importlib.import_module(package), name)
        for package in PACKAGES
        for name in importlib.import_module(package).__all__
    }
    classes = {value: name for name, value in public.items() if inspect.isclass(value)}
    for name, value in public.items():
        if inspect.isclass(value):
            yield from (f"{name} is a {classes.get(base, base.__name__)}" for base in _bases(value, classes))
            if name not in OFFERED and not issubclass(value, BaseException):
                yield from _arguments(name, value)
            yield from _attributes(name, value, classes)
        elif callable(value):
            yield from _function(name, value, classes)
        else:
            yield f"{name} = {value!r}"


def _bases(cls, classes):
    return [base for base in cls.__mro__[1:] if base in classes or issubclass(base, Exception)]


def _function(name, function, classes):
    yield from _arguments(name, function)
    yield from _returned(f"{name}()", inspect.signature(function).return_annotation, classes)


def _arguments(name, function):
    """The fact of what is required breaks if a new argument has no default."""
    parameters = [p for p in inspect.signature(function).parameters.values() if not re.match("_|self$", p.name)]
    required = [p.name for p in parameters if p.default is p.empty and p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    yield f"{name} requires ({', '.join(required)})"
    for place, parameter in enumerate(parameters):
        if parameter.kind is parameter.VAR_KEYWORD:
            yield f"{name} takes further keywords"
            continue
        yield f"{name} takes {parameter.name}" + f"={parameter.default!r}" * (parameter.default is not parameter.empty)
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{name} takes {parameter.name} in place {place}"


def _attributes(name, cls, classes):
    fields = {field.name: field.type for field in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else {}
    if hasattr(cls, "_fields"):
        fields = cls.__annotations__
        yield f"{name} unpacks as ({', '.join(fields)})"
    own = {key for base in cls.__mro__ if _is_ours(base) for key in vars(base)} | set(fields)
    for key in sorted(key for key in own if not key.startswith("_") or key in ("__call__", "__len__")):
        if key not in OFFERED.get(name, own) or key in WITHHELD.get(name, ()):
            continue
        member = inspect.getattr_static(cls, key, None)
        if inspect.isroutine(getattr(cls, key, None)) and not isinstance(member, cached_property):
            yield from _function(f"{name}.{key}", getattr(cls, key), classes)
            continue
        yield f"{name} has {key}"
        getter = getattr(member, "fget", None) or getattr(member, "func", None)
        kind = inspect.signature(getter).return_annotation if getter else fields.get(key)
        yield from _returned(f"{name}.{key}", kind, classes)


def _returned(name, annotation, classes):
    """A result's class may be renamed, so it is known by the way to it."""
    if inspect.isclass(annotation) and annotation not in classes and _is_ours(annotation):
        yield from _attributes(name, annotation, classes | {annotation: name})
    for part in typing.get_args(annotation):
        yield from _returned(name, part, classes)


def _is_ours(cls):
    return cls.__module__.partition(".")[0] in (*PACKAGES, "pulsewire_common")


def option_facts():
    """Each command's arguments and options, with their kinds and defaults."""
    from pulsewire.cli import app

    group = typer.main.get_command(app)
    for name, command in {"pulsewire": group, **group.commands}.items():
        yield f"{name} requires ({', '.join(p.opts[0] if _is_option(p) else 'ARGUMENT' for p in _required(command))})"
        for option in filter(_is_option, command.params):
            kind = "flag" if option.is_flag else "repeatable" if option.multiple else "one value"
            yield from (f"{name} {flag}: {kind}, default {option.default!r}" for flag in option.opts)


def _is_option(parameter):
    return parameter.param_type_name == "option"


def _required(command):
    return [parameter for parameter in command.params if parameter.required]


def input_facts():
    """The names that inputs may use, and what each key of a case file means."""
    import pulsewire
    from solver.pulses import design_pulse

    for kind, attempt in {
        "built-in antenna": lambda: pulsewire.read_case("?"),
        "pulse": lambda: design_pulse("?", (1.0, 2.0)),
    }.items():
        try:
            attempt()
        except ValueError as error:
            listed = re.search(r"(?:choose from |\()([\w, -]+)\)?$", str(error))[1]
            yield from (f"{kind} {name}" for name in listed.split(", "))
    for path in sorted((HERE / "inputs").glob("*.toml")):
        yield from _values(path.name, pulsewire.read_case(path))
    with tempfile.TemporaryDirectory() as folder:
        for number, line in enumerate((HERE / "inputs/one_line_cases.txt").read_text().splitlines(), 1):
            Path(folder, "case.toml").write_text(line.replace("; ", "\n"))
            case = pulsewire.read_case(Path(folder, "case.toml"))
            yield from _values(f"line {number}", {"run": case.settings, "wire": case.antenna.wires[-1]})


def _values(name, value):
    if dataclasses.is_dataclass(value):
        value = {"type": type(value).__name__} | {f.name: getattr(value, f.name) for f in dataclasses.fields(value)}
    if isinstance(value, list | tuple) and any(map(dataclasses.is_dataclass, value)):
        value = dict(enumerate(value))
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _values(f"{name}.{key}", item)
    elif value not in (None, (), []):
        yield f"{name} = {_rounded(value)}"


def _rounded(value):
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_rounded, value))}]"
    return f"{value + 0:.9g}" if isinstance(value, float | complex) else str(value)


def output_facts():
    """What COMMANDS print as JSON, and the files that they write, with their columns, keys and datasets."""
    from pulsewire.cli import main

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for given in (HERE / "inputs/rods.toml", HERE.parents[1] / "runs/references/dipole.s1p"):
            shutil.copy(given, ".")
        rows = (f"{n / 20} 0 0 0.9 {-36.36 * n} 0.9 {-36.36 * n} 0 0" for n in range(201))  # a delay between samples
        Path("line.s2p").write_text("\n".join(["# GHz S MA R 50", *rows]))
        inputs = set(Path().iterdir())
        for command in COMMANDS:
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                try:
                    main(shlex.split(command))
                except SystemExit as ended:
                    yield f"{command}: exits with {ended.code or 0}"
            if "--json" in command:
                yield from _keys(f"{command}: ", json.loads(printed.getvalue()))
        for path in sorted(set(Path().rglob("[!.]*")) - inputs):
            if path.is_file():
                name = re.sub(r"(?<=points/)\w+|(?<=step)\d+", "N", path.as_posix())
                yield from (f"{name} {fact}" for fact in ("is written", *_content(path)))


def _content(path):
    if path.suffix == ".json":
        yield from _keys("", json.loads(path.read_text()))
    elif path.suffix == ".csv":
        heading = path.read_text().partition("\n")[0].strip().split(",")
        yield from (f"has {column} in column {place}" for place, column in enumerate(heading))
    elif path.suffix == ".h5":
        with h5py.File(path) as file:
            names = ["/"]
            file.visit(names.append)
            for name in names:
                item = file[name]
                yield f"has {name}" + (f": {item.dtype.kind}{item.ndim}" if isinstance(item, h5py.Dataset) else "")
                yield from (f"has {name}@{key}" for key in item.attrs)


def _keys(name, value):
    """A null tells nothing of a key's kind, nor does a whole number that it is never a fraction."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{name}.{key}"
            yield from _keys(f"{name}.{key}", item)
    elif isinstance(value, list):
        for item in value:
            yield from _keys(f"{name}[]", item)
    elif value is not None and not re.search(r"\.checks\.\w+\.(passed|value)$|\.(warnings|stop_reasons)\[]$", name):
        yield f"{name} is {'a flag' if isinstance(value, bool) else 'text' if isinstance(value, str) else 'a number'}"


KINDS = {"python": python_facts, "options": option_facts, "inputs": input_facts, "outputs": output_facts}

if __name__ == "__main__":
    facts = {kind: sorted(set(list_facts())) for kind, list_facts in KINDS.items()}
    Path(sys.argv[1]).write_text(json.dumps(facts, indent=0) + "\n")
