"""`compare`: how far the heuristic falls from the proven optimum."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib import import_module
from os import PathLike
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING, Any

from ambulance_milp.files.atomic import write_atomic
from ambulance_milp.files.folders import find_instances
from ambulance_milp.files.instances import check_settings, read, with_parsed_settings
from ambulance_milp.files.output import PAGE_FORMATS, write_output
from ambulance_milp.model.cautions import reading_cautions
from ambulance_milp.model.clock import Counter
from ambulance_milp.model.errors import InputError
from ambulance_milp.model.goals import GOALS, ROUNDING
from ambulance_milp.model.instance import Instance
from ambulance_milp.model.result import Level, Result
from ambulance_milp.model.summary import amount
from ambulance_milp.solving import check_options, solve

if TYPE_CHECKING:
    import pandas as pd

Subject = Instance | str | PathLike[str]


@dataclass(frozen=True)
class Pair:
    """Both methods on one instance."""

    name: str
    exact: Result
    heuristic: Result

    def _first_difference(self) -> tuple[Level, float, bool] | None:
        """The exact level, the heuristic's excess on it, and whether all above it tie."""
        tied = True
        for exact, heuristic in zip(self.exact.levels, self.heuristic.levels, strict=True):
            excess = heuristic.deviation - exact.deviation
            if abs(excess) > GOALS[exact.goal].tolerance:
                return exact, excess, tied
            tied = tied and excess <= ROUNDING
        return None

    @property
    def first_worse_goal(self) -> str | None:
        """The first goal on which the two differ, if the heuristic loses on it."""
        found = self._first_difference()
        return found[0].goal if found and found[1] > 0 else None

    @property
    def gap(self) -> float:
        """By how much the heuristic loses on that goal; 0 if it does not."""
        found = self._first_difference()
        return max(found[1], 0.0) if found else 0.0

    @property
    def fault(self) -> bool:
        """The heuristic beats a level that was reported as proven, so the proof is wrong."""
        found = self._first_difference()
        return bool(found and found[1] < 0 and found[2] and found[0].proven)

    @property
    def outcome(self) -> str:
        """The comparison in a few words."""
        if self.exact.status == "infeasible":
            return "infeasible"
        if self.fault:
            return "FAULT: beats the proven answer"
        unproven = "" if self.exact.status == "optimal" else " (exact not proven)"
        if goal := self.first_worse_goal:
            return f"loses on {GOALS[goal].label.lower()} by {amount(goal, self.gap)}{unproven}"
        return f"{'matches' if self._first_difference() is None else 'is no worse'}{unproven}"

    def cells(self) -> dict[str, Any]:
        """One row of a table."""
        cells: dict[str, Any] = {
            "name": self.name,
            "sectors": len(self.exact.instance.sectors),
            "exact_status": self.exact.status,
            "first_worse_goal": self.first_worse_goal,
            "gap": self.gap,
            "fault": self.fault,
        }
        for side, result in (("exact", self.exact), ("heuristic", self.heuristic)):
            deviations = {level.goal: level.deviation for level in result.levels}
            cells |= {f"{side}_{goal}": deviations.get(goal) for goal in GOALS}
            cells[f"{side}_seconds"] = result.seconds
            cells[f"{side}_allocation"] = " ".join(map(str, result.allocation or ()))
        return cells


@dataclass(frozen=True)
class Comparison:
    """Both methods on each instance, and the files that could not be read."""

    pairs: tuple[Pair, ...]
    errors: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def summary(self) -> dict[str, Any]:
        """Match rates and gaps, in all and by size, among instances with a proven optimum."""
        proven = [pair for pair in self.pairs if pair.exact.status == "optimal"]
        sizes = sorted({len(pair.exact.instance.sectors) for pair in proven})
        return {
            "instances": len(self.pairs),
            **_statistics(proven),
            "faults": [pair.name for pair in self.pairs if pair.fault],
            "by_size": [
                {"sectors": size}
                | _statistics([p for p in proven if len(p.exact.instance.sectors) == size])
                for size in sizes
            ],
        }

    def to_dict(self) -> dict[str, Any]:
        """The JSON document of `compare`."""
        return {
            "instances": [
                {
                    "name": pair.name,
                    "exact": pair.exact.to_dict(),
                    "heuristic": pair.heuristic.to_dict(),
                    "first_worse_goal": pair.first_worse_goal,
                    "gap": pair.gap,
                    "fault": pair.fault,
                }
                for pair in self.pairs
            ],
            "summary": self.summary,
            "errors": list(self.errors),
            "warnings": list(self.warnings),
        }

    def to_dataframe(self) -> pd.DataFrame:
        """One row per instance."""
        import pandas as pd

        return pd.DataFrame([pair.cells() for pair in self.pairs])

    def write(self, path: str | PathLike[str]) -> None:
        """Save as .json, .csv, .xlsx or .html."""
        path = Path(path)
        inputs = [source for pair in self.pairs for source in pair.exact.instance.sources]
        if path.suffix.lower() in PAGE_FORMATS:
            from ambulance_milp.pages.studies import comparison_page

            write_atomic(path, comparison_page(self), inputs)
        else:
            write_output(path, self.to_dict, {"Instances": [p.cells() for p in self.pairs]}, inputs)


def _statistics(pairs: Sequence[Pair]) -> dict[str, Any]:
    matched = sum(pair.first_worse_goal is None and not pair.fault for pair in pairs)
    gaps = {goal: [p.gap for p in pairs if p.first_worse_goal == goal] for goal in GOALS}
    return {
        "compared": len(pairs),
        "matched": matched,
        "share_matched": matched / len(pairs) if pairs else None,
        "gaps": {
            goal: {"losses": len(found), "median": median(found), "largest": max(found)}
            for goal, found in gaps.items()
            if found
        },
        "exact_seconds": median(p.exact.seconds for p in pairs) if pairs else None,
        "heuristic_seconds": median(p.heuristic.seconds for p in pairs) if pairs else None,
    }


def _load(
    subjects: Subject | Iterable[Subject], **settings: Any
) -> tuple[list[Instance], list[str], list[str]]:
    """Instances, errors and warnings. A bad file in a folder is an error; a named one raises."""
    check_settings(settings)
    instances, errors, warnings = [], [], []
    for subject in [subjects] if isinstance(subjects, Instance | str | PathLike) else subjects:
        if isinstance(subject, Instance):
            instances.append(with_parsed_settings(subject, settings))
        elif Path(subject).is_dir():
            paths, passed_over = find_instances(Path(subject))
            warnings += passed_over
            for path in paths:
                try:
                    instances.append(read(path, **settings))
                except InputError as error:
                    errors.append(str(error))
        else:
            instances.append(read(subject, **settings))
    return instances, errors, warnings


def compare(
    subjects: Subject | Iterable[Subject],
    *,
    time_limit: float | None = None,
    seed: int = 0,
    starts: int | None = None,
    progress: Counter | None = None,
    **settings: Any,
) -> Comparison:
    """Solve instances, files or folders with both methods, one solve at a time.

    `time_limit` applies to each solve, and `settings` override every instance.
    """
    check_options("invop", time_limit, seed, starts)
    instances, errors, warnings = _load(subjects, **settings)
    import_module("ambulance_milp.milp.highs")  # or the first exact time would include this
    names = [instance.name for instance in instances]
    pairs = []
    for instance in instances:
        name = instance.name
        if instance.sources and names.count(name) > 1:
            name = f"{name} ({Path(*instance.sources[0].parts[-2:])})"
        exact = solve(instance, time_limit=time_limit)
        heuristic = solve(instance, "invop", time_limit=time_limit, seed=seed, starts=starts)
        pairs.append(Pair(name, exact, heuristic))
        warnings += [f"{name}: {caution}" for caution in reading_cautions(instance)]
        if progress:
            progress(len(pairs), len(instances))
    return Comparison(tuple(pairs), tuple(errors), tuple(warnings))
