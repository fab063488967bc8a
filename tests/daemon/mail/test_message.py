import csv
import io
import zipfile
from dataclasses import replace
from email import message_from_bytes, policy
from email.message import EmailMessage

import pytest

from daemon.config.operations import MailGroup
from daemon.mail import message
from forecasting.notice import Notice
from tests.support.bulletins import MAINSHOCK, configuration, made_up, override, region, structure


def compose(bulletin, config=None, **group):
    group = MailGroup(name="duty", to="duty@example.org", **group)
    return message.compose(bulletin, config or configuration(), group)


def attached(mail):
    (attachment,) = mail.attachments
    content = attachment.content
    if attachment.mime_type == "application/zip":
        content = zipfile.ZipFile(io.BytesIO(content)).read("structures.csv")
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def test_the_subject_gives_counts_changes_and_validity_in_both_times():
    assert compose(made_up()).subject == (
        "Test valley: 1 red, 2 yellow, 1 green, 1 grey; 3 changed; "
        "until 8 Apr, 08:00 CEST (06:00 UTC)"
    )


@pytest.mark.parametrize(("other_use", "words"), [("home", "No entry"), ("Viaduct", "Closed")])
def test_the_counts_use_a_bridges_words_only_if_all_are_bridges(other_use, words):
    uses = ("bridge", "bridge", other_use)
    rows = [structure(str(number), "red", use=use) for number, use in enumerate(uses)]
    assert f"3 RED ({words})" in compose(made_up(rows)).text


def test_the_subject_flags_the_mode_stale_data_lateness_and_shocks():
    bulletin = made_up(
        kind="correction", mode="exercise", late=True, stale=("clock",),
        trigger_ids=("main", "gone"), body={"triggers": (MAINSHOCK,)},
    )  # fmt: skip
    assert compose(bulletin).subject.startswith(
        "[EXERCISE] [STALE DATA] [LATE] [CORRECTION] Test valley: M6.3 shock; shock withdrawn; "
    )
    assert "EXERCISE" in compose(bulletin, language="it").subject


@pytest.mark.parametrize("part", ["text", "html"])
def test_each_part_stands_alone_without_pictures(part):
    body = getattr(compose(made_up(), configuration(base_url="https://example.org/tags")), part)
    for words in (
        "Wed 8 Apr, 08:00 CEST (06:00 UTC)",
        "Primary school",
        "No entry",
        "New shaking has probably added damage.",
        "Emergency traffic only",
        "up to 1 in 100",
        "1 in 182,500",
        "Earthquakes in the catalog: 120.",
        "47 came",
        "does not replace inspection",
        "https://example.org/tags/bulletins/20090407T060000Z/bulletin.html",
    ):
        assert words in body
    assert not any(markup in body for markup in ("<img", "<svg", "url(", "<style", "<script"))


def test_a_group_sees_nothing_of_other_areas():
    notices = (
        Notice("Far: {structures}.", {"structures": "bridge, school"}),
        Notice("Odd: {ids}.", {"ids": "mill"}),
    )
    mail = compose(made_up(body={"notices": notices}), areas=["north"])
    assert "(north): 0 red, 1 yellow, 1 green; 1 changed" in mail.subject
    assert [row["id"] for row in attached(mail)] == ["bridge", "hall"]
    for body in (mail.text, mail.html):
        assert "Far: bridge." in body
        assert not any(other in body for other in ("school", "Old mill", "tower", "South", "Odd"))


def test_a_misspelt_area_is_said_rather_than_read_as_all_clear():
    mail = compose(made_up(), areas=["Nort"])
    assert "no structures in these areas" in mail.subject
    assert "No structure in the register is in Nort." in mail.text
    assert (
        "No structure in the register is in Sud." in compose(made_up(), areas=["North", "Sud"]).html
    )


def test_a_group_gets_its_language_and_is_told_who_translated():
    mail = compose(made_up(), language="it")
    assert "1 rosso, 2 gialli, 1 verde, 1 grigio; 3 cambiati" in mail.subject
    assert "circa 1 su 800" in mail.html
    assert "modello linguistico" in mail.text
    school = attached(mail)[3]
    assert (school["tag"], school["permits"]) == ("red", "Divieto di accesso")


def test_a_forecast_alone_has_no_tags_and_no_attachment():
    mail = compose(made_up([]), areas=["North"])
    assert mail.subject.startswith("Test valley: Expect 10 to 60 shocks of M3 or more in 24 hours")
    assert not mail.attachments
    assert "GREEN" not in mail.text


def test_a_large_register_is_zipped_and_then_cut_to_what_a_server_accepts(monkeypatch):
    bulletin = made_up(region(3000))
    mail = compose(bulletin)
    assert mail.attachments[0].name == "structures.zip"
    assert [row["tag"] for row in attached(mail)] == bulletin.structures["tag"].tolist()
    monkeypatch.setattr(message, "LARGEST_ATTACHMENT_BYTES", len(mail.attachments[0].content) - 1)
    tighter = compose(bulletin)
    assert attached(tighter) == attached(mail)
    monkeypatch.setattr(
        message, "LARGEST_ATTACHMENT_BYTES", len(tighter.attachments[0].content) - 1
    )
    brief = attached(compose(bulletin))
    assert len(brief) == 3000
    assert "reason" not in brief[0]
    monkeypatch.setattr(message, "LARGEST_ATTACHMENT_BYTES", 100)
    assert "could not be attached" in compose(bulletin).text


def test_the_mail_stays_under_100_kb_whatever_the_register_holds():
    long = "<&地震>" * 400
    given = override(long) | {"previous_tag": "green", "change": "override", "failure": long}
    rows = [
        structure(f"{n}{long}", "red", name=long, area=f"{n}{long}", **given) for n in range(150)
    ]
    notices = tuple(Notice("Note {n}.", {"n": f"{n}{long}"}) for n in range(200))
    mail = compose(made_up(rows, body={"notices": notices}))
    assert len(mail.html.encode()) + len(mail.text.encode()) < 100_000
    assert "150 RED" in mail.text


@pytest.mark.parametrize(
    "name", ["A\r\nBcc: b@example.org", "=?utf-8?q?A=0D=0ABcc:_b@example.org?="]
)
def test_a_name_cannot_add_a_header(name):
    bulletin = made_up()
    mail = EmailMessage()
    mail["Subject"] = compose(replace(bulletin, head=replace(bulletin.head, name=name))).subject
    received = message_from_bytes(mail.as_bytes(), policy=policy.default)
    assert received.keys() == ["Subject"]
    assert received["Subject"].isprintable()


def test_markup_in_a_name_stays_text_and_accents_reach_excel():
    mail = compose(made_up([structure("a", name="<script>Caffè</script>")]))
    assert "&lt;script&gt;Caffè" in mail.html
    assert "<script>" not in mail.html
    assert mail.attachments[0].content.startswith(b"\xef\xbb\xbfid,")
