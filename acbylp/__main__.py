"""``python -m acbylp`` is the ``acbylp`` command."""

from acbylp.support.registry import resolve

if __name__ == "__main__":
    resolve("acbylp.experiments.cli:main")()
