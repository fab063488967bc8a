import pytest
from hypothesis import given
from hypothesis import strategies as st

from structures.evidence.findings import Finding
from structures.evidence.weighing import weigh

HOUR = 3600


def seen(hour, grade=None, author="A", known=None, **more):
    return Finding("a", hour * HOUR, author, grade, known_s=(known or hour) * HOUR, **more)


def repair(hour, **more):
    return seen(hour, author="Works", repaired=True, **more)


def grades(weighed):
    return [(part.time_s / HOUR, part.damage_grade) for part in weighed.believed]


def test_an_authors_repeats_count_once_at_their_worst_and_latest():
    assert grades(weigh([seen(1, 2), seen(2, 2, "a."), seen(3, 1)])) == [(3, 2)]
    assert grades(weigh([seen(1, 2), seen(2, 2, "B")])) == [(1, 2), (2, 2)]


def test_only_a_worse_report_after_a_shock_is_a_second_observation():
    assert grades(weigh([seen(1, 0), seen(3, 2)], [2 * HOUR])) == [(1, 0), (3, 2)]
    assert grades(weigh([seen(1, 2), seen(3, 2)], [2 * HOUR])) == [(3, 2)]


@pytest.mark.parametrize("older", [[], [seen(0, 4)], [seen(0, 5)]])
@pytest.mark.parametrize("report", [{"residual_drift": 0.05}, {"grade": 3}, {"verdict": "E"}])
def test_a_repair_within_a_day_of_any_restricting_report_is_set_aside(older, report):
    weighed = weigh([*older, seen(100, **report), repair(101)])
    assert weighed.restricting and weighed.contradicted


@pytest.mark.parametrize(
    ("verdict", "then", "stands"),
    [
        ("E", repair(30), False),
        ("E", seen(30, verdict="A"), True),
        ("F", repair(30), True),
        ("F", seen(30, verdict="A"), False),
        ("F", seen(2, verdict="A"), True),
        ("D", seen(30, verdict="A"), False),
        ("unsafe", seen(30, 0), True),
    ],
)
def test_what_lifts_a_verdict(verdict, then, stands):
    assert bool(weigh([seen(1, verdict=verdict), then]).restricting) == stands


def test_a_verdict_that_is_entered_late_is_not_lifted_by_one_whose_author_lacked_it():
    assert weigh([seen(1, verdict="F", known=40), seen(30, verdict="A")]).restricting


@pytest.mark.parametrize(
    ("findings", "shock_hours", "unchecked"),
    [
        ([repair(50)], [], True),
        ([repair(50), repair(51)], [], True),
        ([repair(50), seen(51, 0)], [], False),
        ([repair(50), seen(51, residual_drift=0.0)], [], True),
        ([seen(11, 4), repair(50)], [10], False),
        ([seen(11, residual_drift=0.05), repair(50)], [10], False),
        ([seen(11, verdict="B"), repair(50)], [10], True),
        ([seen(1, 3), repair(50)], [10], True),
        ([seen(11, 4), repair(50), repair(51)], [10], False),
        ([seen(1, 4), repair(50)], [49], True),
        ([seen(1, 0), repair(50)], [10], True),
        ([seen(1, 4), repair(50), repair(70)], [60], True),
        ([seen(1, 5, known=60), repair(50)], [], True),
    ],
)
def test_a_repair_is_checked_only_if_its_damage_or_its_result_was_graded(
    findings, shock_hours, unchecked
):
    assert weigh(findings, [h * HOUR for h in shock_hours]).unchecked_repair == unchecked


FINDINGS = st.builds(
    seen, st.integers(1, 99), st.integers(0, 5), st.sampled_from("AB")
) | st.builds(repair, st.integers(1, 99))


@given(st.lists(FINDINGS, max_size=6), st.randoms())
def test_order_and_repetition_change_nothing(findings, random):
    def essence(weighed):
        observed = [each for each in grades(weighed) if each[1] is not None]
        return observed, {f.damage_grade for f in weighed.restricting}, weighed.unchecked_repair

    again = random.sample(2 * findings, 2 * len(findings))
    assert essence(weigh(again, [40.5 * HOUR])) == essence(weigh(findings, [40.5 * HOUR]))


def test_a_second_repair_by_the_same_firm_is_news():
    def said(day, **seen):
        return Finding("a", day * 86_400, "Works", known_s=day * 86_400, **seen)

    findings = [said(1, repaired=True), said(2, damage_grade=3), said(4, repaired=True)]
    assert weigh(findings).news_s == 4 * 86_400


def test_a_second_repair_does_not_check_one_that_came_before_the_report_was_known():
    def said(day, known_day, **seen):
        return Finding("a", day * 86_400, "Works", known_s=known_day * 86_400, **seen)

    grades = [said(1, 1, damage_grade=5), said(2, 9, damage_grade=5)]
    assert weigh([*grades, said(4, 4, repaired=True), said(5, 5, repaired=True)]).unchecked_repair


@pytest.mark.parametrize("report", [{"grade": 5}, {"verdict": "E"}])
def test_a_grade_on_record_does_not_check_a_repair_against_a_report_that_came_later(report):
    findings = [repair(48), seen(72, 0), seen(1, author="B", known=96, **report)]
    assert weigh(findings).unchecked_repair
    assert weigh([*findings, seen(72, 0, known=97, residual_drift=0.0)]).unchecked_repair
    assert not weigh([*findings, seen(100, 0)]).unchecked_repair


def test_an_old_verdict_entered_again_with_one_more_cell_lifts_nothing():
    findings = [seen(72, 0, verdict="A"), seen(1, author="B", known=96, verdict="F")]
    again = seen(72, 0, known=97, verdict="A", residual_drift=0.0)
    assert [report.verdict for report in weigh([*findings, again]).restricting] == ["F"]


@pytest.mark.parametrize("milder", [0, 1, 2])
@pytest.mark.parametrize("author", ["A", "B"])
def test_a_grade_below_the_heavy_damage_on_record_tells_the_model_that_it_is_no_worse(
    milder, author
):
    weighed = weigh([seen(1, 3), seen(3, milder, author)], [2 * HOUR])
    assert grades(weighed) == [(1, 3)] * (author == "B") + [(3, 3)]
    assert weighed.contradicted and [f.damage_grade for f in weighed.restricting] == [3]


def test_such_a_grade_does_not_vouch_for_a_later_repair():
    assert weigh([seen(1, 3), seen(3, 0, "B"), repair(40)], [2 * HOUR]).unchecked_repair


def test_a_mild_grade_with_a_heavy_drift_says_no_more_the_second_time():
    twice = weigh([seen(hour, 1, residual_drift=0.006) for hour in (1, 2)])
    assert [grade for _, grade in grades(twice)] == [1, None]


@pytest.mark.parametrize(("shock_known", "news"), [(2, 3), (4, 1)])
def test_a_shock_that_turns_up_after_a_repeat_does_not_make_it_news(shock_known, news):
    known_s = {2 * HOUR: shock_known * HOUR}
    weighed = weigh([seen(1, 0), seen(3, 0)], [2 * HOUR], shocks_known_s=known_s)
    assert weighed.news_s == news * HOUR
