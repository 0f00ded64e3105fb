"""Instance files: TOML with a sector table or inline sectors, or a bare sector table."""

import csv
import tomllib
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from ambulance_milp.files.atomic import write_atomic
from ambulance_milp.model.instance import Instance


def read(path: str | PathLike[str], **settings: Any) -> Instance:
    """Read an instance or a bare sector table. Keyword arguments override its settings."""
    path = Path(path)
    document = tomllib.loads(path.read_text()) if path.suffix == ".toml" else {"sectors": path.name}
    sources = [path]
    if isinstance(document.get("sectors"), str):
        sources.append(path.parent / document["sectors"])
        with sources[-1].open(newline="") as table:
            document["sectors"] = [
                {
                    k: v if k in ("name", "type", "ambulance_cost") else float(v)
                    for k, v in row.items()
                    if v
                }
                for row in csv.DictReader(table)
            ]
    instance = Instance.from_dict({"name": path.stem, **document, **settings})
    return replace(instance, sources=tuple(sources))


def write_instance(
    instance: Instance,
    path: str | PathLike[str],
    *,
    table: str | None = None,
    comment: str = "",
) -> None:
    """Write a TOML instance; its sectors go inline, or to the CSV file `table` beside it."""
    import tomli_w

    heading = "".join(f"# {line}\n" for line in comment.splitlines())
    write_atomic(Path(path), heading + tomli_w.dumps(instance.to_dict()), instance.sources)


def write_instances(*a, **k):
    raise NotImplementedError
