"""``python -m acbylp`` is the ``acbylp`` command."""

from importlib import import_module

if __name__ == "__main__":
    import_module("acbylp.experiments.cli").main()
