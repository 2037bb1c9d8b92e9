"""4nec2's arithmetic: symbols, units, wire gauges and trigonometry in degrees. Nothing is passed to `eval`."""

import math
import re
from collections.abc import Callable, Mapping

from geometries.checks import ModelError

LONGEST, DEEPEST = 2000, 50

UNITS = {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "in": 0.0254, "ft": 0.3048}
UNITS |= {"pf": 1e-12, "nf": 1e-9, "uf": 1e-6, "nh": 1e-9, "uh": 1e-6, "mh": 1e-3}
# A lone m is far more likely a symbol that was never set than a metre.
_CONSTANTS = {name: value for name, value in UNITS.items() if name != "m"} | {"pi": math.pi}

FUNCTIONS: dict[str, Callable[..., float]] = {
    "sin": lambda x: math.sin(math.radians(x)),
    "cos": lambda x: math.cos(math.radians(x)),
    "tan": lambda x: math.tan(math.radians(x)),
    "asin": lambda x: math.degrees(math.asin(x)),
    "acos": lambda x: math.degrees(math.acos(x)),
    "atan": lambda x: math.degrees(math.atan(x)),
    "atn": lambda x: math.degrees(math.atan(x)),
    "sqr": math.sqrt,
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": math.log,
    "log10": math.log10,
    "abs": abs,
    "sgn": lambda x: (x > 0) - (x < 0),
    "int": lambda x: math.floor(x + 0.5),
    "fix": math.trunc,
    "mod": math.fmod,
    "max": max,
    "min": min,
}

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ed][-+]?[0-9]+)?"
NAME = r"[^\W\d][\w.]*"
_TOKEN = re.compile(rf"{NUMBER}|#[0-9]{{1,3}}|{NAME}|\S")
_PLAIN = re.compile(rf"[-+]?{NUMBER}")


def evaluate(text: str, symbols: Mapping[str, float]) -> float:
    """The value of an expression. `symbols` has lower-case names."""
    if len(text) > LONGEST:
        raise ModelError(f"an expression is longer than the limit of {LONGEST} characters")
    lower = re.sub("[µμ](?=[fh]\\b)", "u", text.lower())
    try:
        value = float(lower.replace("d", "e")) if _PLAIN.fullmatch(lower) else _Parser(lower, symbols).whole()
    except ModelError as error:
        raise ModelError(f"{error} in {text.strip()[:80]!r}") from None
    except (ArithmeticError, ValueError, TypeError):
        value = math.nan
    if not abs(value) < 1e30:
        raise ModelError(f"{text.strip()[:80]!r} has no finite value")
    return value


class _Parser:
    def __init__(self, text: str, symbols: Mapping[str, float]) -> None:
        self._tokens = ["", *reversed(_TOKEN.findall(text))]
        self._symbols = symbols
        self._depth = 0

    def whole(self) -> float:
        value = self._sum()
        self._expect("")
        return value

    def _take(self, *choices: str) -> str | None:
        return self._tokens.pop() if self._tokens[-1] in choices else None

    def _expect(self, token: str) -> None:
        if self._take(token) is None:
            raise ModelError(f"unexpected {self._tokens[-1]!r}" if self._tokens[-1] else f"missing {token!r}")

    def _sum(self) -> float:
        value = self._product()
        while sign := self._take("+", "-"):
            value += self._product() * (1 if sign == "+" else -1)
        return value

    def _product(self) -> float:
        value = self._signed()
        while True:
            if operator := self._take("*", "/"):
                value = value * self._signed() if operator == "*" else value / self._signed()
            elif unit := self._take(*UNITS):
                value *= UNITS[unit]
            else:
                return value

    def _signed(self) -> float:
        self._depth += 1
        if self._depth > DEEPEST:
            raise ModelError(f"nesting deeper than the limit of {DEEPEST}")
        if sign := self._take("+", "-"):
            value = self._signed() * (1 if sign == "+" else -1)
        else:
            value = self._atom()
            if self._take("^"):
                value = math.pow(value, self._signed())
        self._depth -= 1
        return value

    def _atom(self) -> float:
        if self._take("("):
            value = self._sum()
            self._expect(")")
            return value
        if not self._tokens[-1]:
            raise ModelError("a missing value")
        token = self._tokens.pop()
        if _PLAIN.fullmatch(token):
            return float(token.replace("d", "e"))
        if token[0] == "#" and len(token) > 1:  # the radius (m) of an American wire gauge; #00 is gauge -1
            gauge = int(token[1:]) or 2 - len(token)
            return float(0.127e-3 / 2 * 92 ** ((36 - gauge) / 39))
        if token in FUNCTIONS and self._take("("):
            arguments = [self._sum()]
            while self._take(","):
                arguments.append(self._sum())
            self._expect(")")
            return float(FUNCTIONS[token](*arguments))
        if token in self._symbols or token in _CONSTANTS:
            return self._symbols.get(token, _CONSTANTS.get(token, math.nan))
        raise ModelError(f"unknown symbol {token!r}" if re.fullmatch(NAME, token) else f"unexpected {token!r}")
