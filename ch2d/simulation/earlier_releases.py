"""Going on from what an earlier release stored, under the defaults that it was made with."""

from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from ch2d.case.case import Case
from ch2d.inputs.fingerprints import as_in_release_1
from ch2d.notices import notify
from ch2d.simulation.folder import read_summary
from ch2d.storage.flow_file import FlowReader

_RELEASE_OF_VERSION_1 = "0.1.0"


def suited_to_stored(case: Case, resumed: Path | None, flows: Path | None) -> Case:
    """The case as the release that wrote the folder or the flows understood it."""
    if "format_version" in case.model_fields_set and case.format_version == 1:
        return case
    for stored, release in ((resumed, _release_of_run), (flows, _release_of_flows)):
        if stored is not None and release(stored) == _RELEASE_OF_VERSION_1:
            notify(
                f"{stored.name} was written by ch2d {_RELEASE_OF_VERSION_1}, so the case keeps "
                "that release's defaults, as with format_version = 1."
            )
            return case.with_settings({"format_version": 1})
    return case


def fingerprinting_as_stored(resumed: Path | None) -> AbstractContextManager[None]:
    is_old = resumed is not None and _release_of_run(resumed) == _RELEASE_OF_VERSION_1
    return as_in_release_1() if is_old else nullcontext()


def _release_of_run(folder: Path) -> str | None:
    # A run that was overwriting another stopped in a folder within it.
    summaries = map(
        read_summary, [*(path.parent for path in folder.glob("*/checkpoint.npz")), folder]
    )
    return next((each.get("versions", {}).get("ch2d") for each in summaries if each), None)


def _release_of_flows(path: Path) -> str | None:
    with FlowReader(path) as flows:
        return flows.release
