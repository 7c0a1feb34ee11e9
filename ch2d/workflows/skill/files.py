"""The files that `ch2d skill` writes."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Final

from ch2d.errors import InputError
from ch2d.ownership import begins_with, require_replaceable, writing
from ch2d.text import write_csv
from ch2d.workflows.skill.result import Skill

if TYPE_CHECKING:
    from ch2d.report.page import Page

PAGE: Final = "skill.html"
_FILES: Final = {
    "pairs": "pairs.csv",
    "overall": "skill_overall.csv",
    "by_depth": "skill_by_depth.csv",
    "runs": "skill_by_run.csv",
    "station_means": "station_means.csv",
    "speed_classes": "speed_classes.csv",
    "peaks": "spectral_peaks.csv",
    "tides": "tides.csv",
    "table": "skill.csv",
}


def free_folder(folder: Path, overwrite: bool, sources: list[Any]) -> Path:
    if folder.exists() and not folder.is_dir():
        raise InputError("this is a file", file=folder, remedy="Give a folder for --out")
    inputs = [Path(source) for source in sources if isinstance(source, str | PathLike)]
    require_replaceable(
        _outputs(folder), overwrite=overwrite, inputs=inputs, vouched=_vouched(folder)
    )
    return folder


def write_results(folder: Path, scores: Skill, page: "Page | None") -> None:
    with writing(_outputs(folder), overwrite=True, vouched=_vouched(folder)):
        for field, file in _FILES.items():
            if (frame := getattr(scores, field)).empty:
                (folder / file).unlink(missing_ok=True)
            else:
                write_csv(folder / file, frame)
        if page:
            page.write(folder / PAGE)
        else:
            (folder / PAGE).unlink(missing_ok=True)


def _outputs(folder: Path) -> list[Path]:
    return [folder / name for name in (*reversed(_FILES.values()), PAGE)]


def _vouched(folder: Path) -> list[Path]:
    ours = begins_with(folder / _FILES["table"], "station,variable,statistic,value\n")
    return _outputs(folder) if ours else []
