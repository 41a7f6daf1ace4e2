"""Settings of the manual's site, which ``make docs`` builds."""

import re
from typing import Any

from acbylp import __version__

project = "acbylp"
release = __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_title = f"acbylp {release}"
html_show_copyright = False
myst_heading_anchors = 3
napoleon_google_docstring = False
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True, "imported-members": True}
autodoc_inherit_docstrings = False
autodoc_preserve_defaults = True
python_use_unqualified_type_names = True
maximum_signature_line_length = 90

_ARRAY = re.compile(r"[\w.~]*ndarray\[tuple\[[\w.~]*, \.\.\.\], [\w.~]*dtype\[[\w.~]*\]\]")


def _plain_arrays(*event: Any) -> tuple[str | None, ...]:
    """Write NumPy's array types as ``ndarray`` in the signature and the returned type."""
    return tuple(text and _ARRAY.sub("ndarray", text) for text in event[-2:])


def setup(app: Any) -> None:
    app.connect("autodoc-process-signature", _plain_arrays)
