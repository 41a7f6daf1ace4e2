"""Executes every notebook of a folder: ``python -m acbylp.experiments.run_notebooks FOLDER``.

A cell that raises fails the run. With ``--save``, the new outputs replace the stored ones.
"""

import argparse
import os
import tempfile
from pathlib import Path
from typing import Any

from acbylp.support.clock import Clock
from acbylp.support.files import write_file

_SECONDS_PER_CELL = 300


def run_notebook(path: Path, save: bool) -> None:
    """Execute one notebook in an empty folder."""
    import nbclient
    import nbformat

    formats: Any = nbformat
    notebook = formats.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        client = nbclient.NotebookClient(
            notebook, timeout=_SECONDS_PER_CELL, record_timing=False, store_widget_state=False
        )
        if os.name == "posix":  # another program may take a TCP port before the kernel binds it
            client.config.KernelManager.update(transport="ipc", ip=os.path.join(folder, "kernel"))
        client.execute(cwd=folder, env={k: v for k, v in os.environ.items() if k != "MPLBACKEND"})
    if save:
        write_file(path, formats.writes(notebook) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--save", action="store_true")
    arguments = parser.parse_args()
    if not (paths := sorted(arguments.folder.glob("*.ipynb"))):
        parser.error(f"{arguments.folder} holds no notebooks")
    for path in paths:
        clock = Clock()
        run_notebook(path, arguments.save)
        print(f"{path.name}: ran in {clock.elapsed:.0f} s")


if __name__ == "__main__":
    main()
