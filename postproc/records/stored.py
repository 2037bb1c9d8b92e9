"""Arrays as they lie in a record."""

from dataclasses import dataclass, fields
from typing import ClassVar, Self

import h5py


@dataclass(frozen=True)
class Stored:
    """Arrays that live in one HDF5 group, under their name and unit."""

    _units: ClassVar[dict[str, str]]

    @classmethod
    def read(cls, group: h5py.Group) -> Self:
        return cls(*(group[field.name + cls._units.get(field.name, "")][()] for field in fields(cls)))

    def write(self, group: h5py.Group) -> None:
        for field in fields(self):
            group[field.name + self._units.get(field.name, "")] = getattr(self, field.name)
