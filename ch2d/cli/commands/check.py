"""`ch2d check`."""

from ch2d.cli.options import CaseName, Settings, Strict, parse_settings


def command(case: CaseName, settings: Settings = None, strict: Strict = False) -> None:
    """List every problem in a case's inputs, and how each file was understood."""
    from ch2d.simulation.building import load_listing_all
    from ch2d.workflows.check import check

    print(check(load_listing_all(case, parse_settings(settings)), strict=strict))
