"""What the propagator needs of a solver, and the part that the Python solvers share."""

import json
import sys
from abc import abstractmethod
from importlib import metadata
from pathlib import Path
from typing import ClassVar

from acbylp.propagators.solvers.decompositions import Decompositions
from acbylp.support.errors import InputError


class BackEnd(Decompositions):
    """A writer for one solver, with the way to run what it writes."""

    models: ClassVar[tuple[str, ...]] = ("global", "plain")
    levels: ClassVar[tuple[str, ...]]
    """The choices of the settings ``model`` and ``consistency``, the default first."""

    @classmethod
    @abstractmethod
    def version(cls) -> str:
        """Name the installed solver, or raise an InputError that says what to install."""

    @classmethod
    @abstractmethod
    def command(cls) -> list[str]:
        """Return the program that answers requests. It takes the seconds allowed for each."""

    @abstractmethod
    def request(self, every_solution: bool) -> str:
        """Return the line that asks for the domains after propagation, or for every solution."""

    @abstractmethod
    def standalone(self) -> str:
        """Return Python that sets ``answer`` to the domains after propagation, or to None."""


class PythonBackEnd(BackEnd):
    """A solver with a Python API. Each template sees the variables as the list ``xs``."""

    package: ClassVar[str]
    opening: ClassVar[str]
    propagation: ClassVar[str]
    enumeration: ClassVar[str]

    @classmethod
    def version(cls) -> str:
        try:
            return cls.title(metadata.distribution(cls.package))
        except metadata.PackageNotFoundError:
            raise InputError(
                f"the package {cls.package} is missing: install acbylp with its extra 'solvers'"
            ) from None

    @classmethod
    @abstractmethod
    def title(cls, installed: metadata.Distribution) -> str:
        """Name the solver and its version."""

    @classmethod
    def command(cls) -> list[str]:
        return [sys.executable, "-P", str(Path(__file__).with_name("worker.py"))]

    def request(self, every_solution: bool) -> str:
        return json.dumps(self.program(self.enumeration if every_solution else self.propagation))

    def standalone(self) -> str:
        return self.program(self.propagation)

    def program(self, ending: str) -> str:
        return "\n".join([self.opening, *self.lines, f"xs = {self.xs}", ending])
