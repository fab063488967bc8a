"""Short runs of what validation/ does at length."""

import pytest

from validation.kills import SHORT_STEPS, kill_repeatedly
from validation.revisions import follow
from validation.soak import soak


def test_a_few_kills_lose_nothing(tmp_path):
    outcome = kill_repeatedly(tmp_path, 3)
    assert len(outcome.bulletins) >= 2
    assert (outcome.broken_stores, outcome.two_ids) == (0, 0)
    assert (outcome.lost, outcome.half_written, outcome.verified) == (set(), set(), True)
    assert outcome.restored


@pytest.mark.parametrize("kill", [step[0] for step in SHORT_STEPS])
def test_a_few_kills_inside_a_short_step_do_no_harm(tmp_path, kill):
    tally = kill(tmp_path / "run", 3)
    assert (tally.kills, tally.faults) == (3, 0)


def test_a_short_soak_with_feed_and_mail_outages_misses_no_window(tmp_path, data):
    result = soak(data, tmp_path, 2, "omori")
    assert (result.missed, result.unreported, result.status) == ([], 0, "healthy")
    assert result.stale > 0 and result.records > 0 and result.restored
    assert (result.findings, result.uncounted_findings, result.missing_records) == (2, 0, 0)
    assert result.alerts == result.all_clears > 0


def test_the_store_follows_ridgecrests_snapshots_and_its_replay_gives_the_live_numbers(
    tmp_path, data
):
    result = follow(sorted((data / "ridgecrest-2019/as-known").iterdir())[:3], tmp_path, "omori")
    assert (result.unmatched_snapshots, result.differing_bulletins) == ([], [])
    assert (result.bulletins >= 3, result.revised > 0, result.deleted > 0) == (True, True, True)
