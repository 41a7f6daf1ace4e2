"""The command ``list``."""

import json

from acbylp.experiments.cli.options import Json
from acbylp.experiments.cli.session import answer


def list_all(as_json: Json = False) -> None:
    """Show every name that the commands take."""
    from acbylp.experiments.studies import BENCHMARKS, REPRODUCTIONS
    from acbylp.formulations.readers.loading import FORMATS
    from acbylp.model.instances import generator_usage
    from acbylp.support.registry import BRANCHINGS, GENERATORS, KINDS, PROPAGATORS
    from acbylp.support.tables import Table

    described = {
        "problems": KINDS,
        "formats": FORMATS,
        "generators": {generator_usage(name): entry for name, entry in GENERATORS.items()},
        "branchings": BRANCHINGS,
        "reproductions": REPRODUCTIONS,
        "benchmarks": BENCHMARKS,
    }
    sections = {
        "propagators": {
            name: f"{scope}: {method.description}" if scope else method.description
            for name, method in PROPAGATORS.items()
            for scope in [", ".join(method.kinds) or "any problem" * method.generic]
        },
        **{
            title: {name: entry.description for name, entry in entries.items()}
            for title, entries in described.items()
        },
    }
    tables = [
        Table(title.capitalize(), ["name", "what it is"], list(entries.items()))
        for title, entries in sections.items()
    ]
    answer(json.dumps(sections) if as_json else "\n\n".join(map(repr, tables)))
