"""The numba settings that every kernel shares."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit, types
from numba.extending import overload_method

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting (_nrt) would only put atomic operations in the inner loops.
OPTIONS: dict[str, Any] = {"nogil": True, "_nrt": False, "error_model": "numpy", "fastmath": {"contract", "reassoc"}}
_INTERNAL: dict[str, Any] = {**OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that other kernels call."""
    return cast(Function, njit(**_INTERNAL)(function))


def inlined(function: Function) -> Function:
    """Compile a function into each of its callers."""
    return cast(Function, njit(**_INTERNAL, forceinline=True)(function))


def compiled_methods(*names: str) -> Callable[[type], Any]:
    """Make the named methods of a NamedTuple callable from kernels.

    The method is chosen when the caller is compiled, so a part of the time loop costs nothing where it does nothing.
    """

    def register(cls: type) -> type:
        for name in names:
            _IMPLEMENTATIONS.setdefault(name, {})[cls] = getattr(cls, name)
            if len(_IMPLEMENTATIONS[name]) == 1:
                _declare(name, getattr(cls, name))
        return cls

    return register


_IMPLEMENTATIONS: dict[str, dict[type, Callable[..., Any]]] = {}


def _declare(name: str, model: Callable[..., Any]) -> None:
    def choose(self: Any, *_: Any, **__: Any) -> Callable[..., Any] | None:
        return _IMPLEMENTATIONS[name].get(self.instance_class)

    choose.__wrapped__ = model  # type: ignore[attr-defined]  # numba reads the signature through this
    options = {**_INTERNAL, "forceinline": True}
    overload_method(types.BaseNamedTuple, name, jit_options=options, strict=False)(choose)
