"""All that a release promised is still there. Each text file beside this one was written by interface.py."""

from pathlib import Path

import pytest

from tests.released.interface import PARTS, promises


@pytest.mark.parametrize("part", PARTS)
def test_the_released_interface_is_part_of_todays(part):
    records = Path(__file__).parent.glob("*.txt")
    lines = {line for record in records for line in record.read_text(encoding="utf-8").splitlines()}
    released = {line for line in lines if line.startswith(f"{part}: ")}
    assert released
    assert sorted(released - promises(part)) == []
