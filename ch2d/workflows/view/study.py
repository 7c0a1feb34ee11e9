"""What a study's folder has to show."""

import csv
import json
from collections.abc import Sequence
from pathlib import Path

from ch2d.errors import InputError, suggest
from ch2d.notices import notify
from ch2d.simulation.folder import read_summary
from ch2d.text import file_name, from_csv_text
from ch2d.workflows.study.file import StudyFile, read_study
from ch2d.workflows.view.runs import Limit, Subject

RECORD = "study.json"
_ALWAYS = ("speed", "bed_elevation")


def _rows(path: Path, *columns: str) -> list[list[str]]:
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            return [[from_csv_text(row[key]) for key in columns] for row in csv.DictReader(file)]
    except (OSError, KeyError, ValueError, TypeError, csv.Error):
        cause = "the study has not finished, or this table of it was changed"
        raise InputError(cause, file=path, remedy="Run `ch2d study` again") from None


def _title_and_file(folder: Path) -> tuple[str, StudyFile | None]:
    title = folder.name
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
        title = str(record["title"])
        return title, read_study(Path(record["file"]))
    except (InputError, ValueError, KeyError, TypeError):
        notify(
            "The study's file cannot be read where it was, so the page lacks its standards and "
            "places, and includes the spin-up. Give --standard and --start."
        )
        return title, None


def study_subject(folder: Path, scenarios: Sequence[str] | None) -> Subject:
    title, study = _title_and_file(folder)
    listed = _rows(folder / "runs.csv", "scenario", "alternative", "status")
    names = list(dict.fromkeys(scenario for scenario, *_ in listed))
    for name in scenarios or ():
        if name not in names:
            cause = f"there is no scenario '{name}'"
            raise InputError(cause, file=folder, remedy=suggest(name, names))
    runs = {}
    for scenario, alternative, status in listed:
        if scenario in (scenarios or names):
            run = folder / "runs" / file_name(scenario) / file_name(alternative)
            if status == "finished" and read_summary(run).get("complete"):
                runs[scenario, alternative] = run
            else:
                notify(f"Scenario '{scenario}' has no finished run of '{alternative}' to show.")
    if not runs:
        raise InputError("no run has finished", file=folder, remedy="Run `ch2d study` again")
    limits = [
        Limit(standard.variable, value, is_minimum, standard.over_baseline)
        for standard in (study.standard if study else ())
        for value, is_minimum in ((standard.minimum, True), (standard.maximum, False))
        if value is not None
    ]
    compared = [name for (name,) in _rows(folder / "series.csv", "variable")]
    usual = [*(limit.variable for limit in limits), *compared, *(study.variables if study else ())]
    return Subject(title, runs, study, usual and list(dict.fromkeys([*usual, *_ALWAYS])), limits)
