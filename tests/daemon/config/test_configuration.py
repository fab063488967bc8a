import re
from pathlib import Path

import pytest

from daemon.config.file import Config, load_config
from daemon.config.section import _tables_in
from daemon.errors import UserError
from tests.support.project import CONFIG, STRUCTURES


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            CONFIG + "min_magnitud = 3",
            "unknown key catalog.min_magnitud. Did you mean min_magnitude?",
        ),
        (
            CONFIG + '[[mail.groups]]\nname="a"\nto=["a@example.org"]\narea=[]',
            "Did you mean areas?",
        ),
        (CONFIG + "[tagin]", "Did you mean tagging?"),
        (CONFIG.replace("italy", "Italia"), "preset is 'Italia'"),
        (CONFIG.replace("south = 42.2", "south = 43"), "north must lie above south"),
        (CONFIG.replace('name = "Test valley"', ""), "name is missing"),
        (CONFIG + "poll_seconds = 0,5", "line 6"),
        (CONFIG + "min_magnitude = nan", "catalog.min_magnitude"),
        (CONFIG + 'timezone = "Rome"', "Europe/Rome"),
        (CONFIG + STRUCTURES.split("[tagging]")[0], "[structures] needs [tagging]"),
        (CONFIG + STRUCTURES.replace('policy = "weekly"', ""), "life-safety"),
        (CONFIG + STRUCTURES.replace("weekly", "daily"), "'daily' is no policy"),
        (
            CONFIG + STRUCTURES.replace('"weekly"', '{horizon="day", green=0.2, yellow=0.1}'),
            "green must not be above yellow",
        ),
    ],
)
def test_a_mistake_names_the_file_the_key_and_the_remedy(tmp_path, text, words):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(UserError, match=rf"a\.toml.*{re.escape(words)}"):
        load_config(tmp_path / "a.toml")


def test_the_named_policies_are_those_of_the_papers(tmp_path):
    def limits(name):
        (tmp_path / "a.toml").write_text(CONFIG + STRUCTURES.replace("weekly", name))
        policy = load_config(tmp_path / "a.toml").tagging.policy
        return policy.horizon, 1 / policy.green, 1 / policy.yellow

    assert limits("weekly") == ("week", 100, 10)
    assert limits("life-safety") == ("day", pytest.approx(182_500), pytest.approx(18_250))


def test_the_stored_configuration_reads_back_whole_and_without_the_mail(tmp_path):
    mail = '[mail]\nhost = "localhost"\nsender = "a@example.org"\n'
    mail += 'groups = [{ name = "all", to = ["b@example.org"] }]'
    (tmp_path / "a.toml").write_text(CONFIG + STRUCTURES + mail)
    stored = load_config(tmp_path / "a.toml").for_store()
    assert "example.org" not in str(stored)
    assert Config.model_validate(stored).for_store() == stored


def test_every_key_is_in_the_docs():
    def keys(table):
        for name, field in table.model_fields.items():
            yield field.alias or name
            for inner in _tables_in(field.annotation):
                yield from keys(inner)

    docs = " ".join(p.read_text() for p in (Path(__file__).parents[3] / "docs").glob("*.md"))
    assert [key for key in set(keys(Config)) if not re.search(rf"\b{key}\b", docs)] == []
