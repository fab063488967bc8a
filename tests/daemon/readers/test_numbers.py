from hypothesis import example, given
from hypothesis import strategies as st

from daemon.readers.numbers import UNMISTAKABLE, readings


@given(st.from_regex(r"-?[0-9]{1,4}([.,][0-9]{1,5})?", fullmatch=True))
@example("1.264")
@example("9" * 400)
def test_the_short_way_takes_no_number_that_has_another_reading(text):
    if UNMISTAKABLE.fullmatch(text):
        assert set(readings(text).values()) == {float(text)}
