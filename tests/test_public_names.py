"""What a release offered, every later one offers."""

from pathlib import Path

import pytest

from support.public_names import public_names

RELEASES = sorted((Path(__file__).parent / "released").glob("*.txt"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_no_name_argument_flag_or_key_is_lost(release):
    offered = set(release.read_text().splitlines())
    now = public_names()
    # An argument that was required may have gained a default.
    now |= {line.replace("=)", ")") for line in now}
    assert len(offered) > 1000
    assert sorted(offered - now) == []
