"""What is written a column at a time equals what plainer code writes a row at a time."""

import csv
import io
import itertools
import json
import math
import os
from collections import ChainMap
from pathlib import Path
from unittest.mock import Mock

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daemon.bulletin.columns import Column, Columns
from daemon.bulletin.rows import rows_of
from daemon.publish.exports.lines import IfGiven, csv_lines, json_lines
from daemon.publish.files import copy_whole, write_text
from daemon.publish.pages.lookup import placard_fields
from daemon.publish.wording.overview import card_of
from daemon.publish.wording.structure import Wording
from daemon.publish.wording.translator import Translator
from tests.support.bulletins import START_S, made_up, structure

texts = st.text('a,"\r\n\\é\u2028 ', max_size=3)


def columns_of(rows):
    return [Column.of(pd.Series(cells)) for cells in zip(*rows, strict=True)]


@given(st.lists(st.tuples(texts, texts), min_size=1))
def test_csv_lines_are_those_of_the_csv_module(rows):
    expected = io.StringIO()
    csv.writer(expected).writerows(rows)
    assert "".join(csv_lines(columns_of(rows))) == expected.getvalue()


@given(st.lists(st.tuples(texts, texts, st.sampled_from([0.0, 1e-7, 0.25])), min_size=1))
def test_json_lines_are_those_of_the_json_module(rows):
    a, b, c = columns_of(rows)
    shape = {"a": a, "in": {"pair": [c, 1]}, "b": IfGiven(b), "c": IfGiven(c)}
    objects = [
        {"a": a, "in": {"pair": [c, 1]}} | ({"b": b} if b else {}) | {"c": c} for a, b, c in rows
    ]
    expected = ["\n" + json.dumps(o, ensure_ascii=False, separators=(",", ":")) for o in objects]
    assert "".join(json_lines(shape, "\n")) == "".join(expected)


def test_a_column_that_was_not_named_cannot_be_read():
    table = Columns(pd.DataFrame({"tag": ["red", "red"], "use": ["school", "bridge"]}))
    with pytest.raises(AttributeError):
        table.rows("tag").map(lambda row: row.use)


def test_every_placard_says_what_its_own_card_does_in_each_language():
    override = {"override_time_s": START_S, "override_expires_s": START_S + 60}
    choices = itertools.product(
        ({}, {"name": "Mill " * 40, "use": "Bridge"}),
        ({}, {"NC_exceeded": 0.6}, {"probability": math.nan, "failure": "it diverged"}),
        ({}, {"change": "new_damage"}, {"neighbours": "worse", "unlearnt_tag": "green"}),
        ({}, {"ease": "days", "ease_days": 3}, {"inspected_s": START_S, "finding_grade": 2}),
        ({}, override | {"override_reason": "propped", "computed_tag": "red"}),
    )
    bulletin = made_up(
        [
            structure(f"{n:03}", ("green", "yellow")[n % 7 % 2]) | dict(ChainMap(*parts))
            for n, parts in enumerate(choices)
        ]
    )
    for language in ("en", "it"):
        wording = Wording(bulletin, Translator(language))
        fields = placard_fields(bulletin.columns, wording)
        cards = [card_of(row, wording) for row in rows_of(bulletin.structures)]
        for name in ("tag", "permits", "title", "place", "reason", "outlook", "finding"):
            assert fields[name].cells().tolist() == [getattr(card, name) for card in cards]
        assert fields["until_s"].cells().tolist() == [f"{card.lapses_s:.0f}" for card in cards]


@pytest.mark.parametrize("links", [True, False])
def test_a_copy_and_its_source_are_renewed_apart(tmp_path, monkeypatch, links):
    if not links:
        monkeypatch.setattr(Path, "hardlink_to", Mock(side_effect=PermissionError))
    old, new, latest = (write_text(tmp_path / name, name) for name in ("old", "new", "latest"))
    os.link(old, tmp_path / ".partial-latest")  # as a crash leaves it
    copy_whole(new, latest)
    write_text(new, "newer")
    assert [path.read_text() for path in (old, new, latest)] == ["old", "newer", "new"]
