"""What the tests of following an event service share."""

import pytest

from tests.support.fdsn_dialects import PLAIN
from tests.support.feed_setup import quake

SMALL = [quake(f"s{n}", 3000 * n, 3.2) for n in range(1, 6)]


plainly = pytest.mark.parametrize("server", [PLAIN], indirect=True, ids=["plain"])
