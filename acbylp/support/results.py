"""What every result can do: print, render in Jupyter, and export itself."""

import json
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from acbylp.support.errors import InputError
from acbylp.support.files import PathLike, write_file
from acbylp.support.latex import tabular
from acbylp.support.tables import Table


class Displayable(ABC):
    """Something that shows itself as a table."""

    @abstractmethod
    def table(self) -> Table:
        """Return the table that people see."""

    def __repr__(self) -> str:
        return repr(self.table())

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()


class Result(Displayable):
    """The answer to a question. Declare subclasses with ``@dataclass(repr=False)``."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain data, in the user's labels and sign."""

    def details(self) -> Table:
        """Return the table that goes to CSV."""
        return self.table()

    def to_json(self, path: PathLike | None = None) -> str:
        """Return strict JSON, in which an infinite cost is null, and write it to ``path``."""
        return _deliver(json.dumps(plain(self.to_dict()), allow_nan=False) + "\n", path)

    def to_csv(self, path: PathLike | None = None) -> str:
        """Return the details as CSV, and write them to ``path``."""
        return _deliver(self.details().csv(), path)

    def to_latex(self, path: PathLike | None = None) -> str:
        """Return the printed table as a LaTeX ``tabular``, and write it to ``path``.

        It needs the package booktabs and no other. The title and the notes become comments.
        """
        table = self.table()
        if not len(table.rows):
            details = self.details()
            table = replace(table, columns=details.columns, rows=details.rows)
        return _deliver(tabular(table), path)

    def to_pandas(self) -> Any:
        """Return the details as a pandas ``DataFrame``."""
        try:
            import pandas
        except ImportError:
            raise InputError("to_pandas needs pandas: install it, or use to_csv") from None
        details = self.details()
        return pandas.DataFrame(list(details.rows), columns=list(details.columns))


def plain(data: Any) -> Any:
    """Convert nested data to what strict JSON can hold."""
    if data is None or isinstance(data, str | int):
        return data
    if isinstance(data, float):
        if not math.isfinite(data):
            return None
        return int(data) if data.is_integer() else float(data)
    if isinstance(data, np.ndarray | np.generic):
        return plain(data.tolist())
    if isinstance(data, Mapping):
        return {str(key): plain(value) for key, value in data.items()}
    if isinstance(data, list | tuple | range):
        return [plain(item) for item in data]
    return str(data)


def _deliver(text: str, path: PathLike | None) -> str:
    if path is not None:
        write_file(path, text)
    return text
