"""`ch2d check`: how a case and its files were understood, without running it."""

from ch2d.case.loading import CaseLike
from ch2d.case.saving import portable_path
from ch2d.errors import Problems
from ch2d.inputs.fingerprints import input_files
from ch2d.notices import closing_lines, collecting, collecting_readings, require_no_doubts
from ch2d.simulation.building import build_stages, load_listing_all
from ch2d.text import iso_time


def check(case: CaseLike, *, strict: bool = False) -> str:
    """How a case and each of its files were understood. Raises `InputError` with every problem.

    With `strict`, each warning is a problem.
    """
    case = load_listing_all(case)
    with collecting() as notices, collecting_readings() as readings:
        problems = Problems()
        with problems.collect():
            stages = build_stages(case)
        if case.calibration:
            from ch2d.workflows.calibration.preparing import prepare

            with problems.collect():
                prepare(case, case.calibration)
        if strict:
            with problems.collect():
                require_no_doubts(notices)
        problems.raise_if_any()
    lines = [
        f"{case.path}: {case.title or 'no title'}",
        f"  {iso_time(case.start_seconds)} to {iso_time(case.end_seconds)}",
        f"  stages: {', '.join(stage.name for stage in stages)}",
        f"  results: about {sum(stage.output_bytes() for stage in stages) / 1e6:,.1f} MB",
    ]
    for path in dict.fromkeys([*readings, *input_files(case)]):
        lines += [
            portable_path(path, case.path.parent),
            *(f"  {r}" for r in readings.get(path, ())),
        ]
    if warnings := closing_lines(notices):
        count = f"{len(warnings)} warnings" if len(warnings) > 1 else "warning"
        return "\n".join([*lines, *warnings, f"The case can run, but see the {count} above."])
    ending = f", with {len(notices)} note{'s' * (len(notices) > 1)}" if notices else ""
    return "\n".join([*lines, f"No problems found{ending}."])
