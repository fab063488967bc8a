import email
from email import policy

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daemon.config.file import load_config
from daemon.errors import UserError
from daemon.mail.courier import Courier
from daemon.mail.envelope import Content, mime_message
from daemon.mail.queueing import announce, notice
from daemon.mail.transport import MailError
from daemon.store import outbox
from daemon.store.database import Store
from tests.support.deployment import DUTY, MAYOR, OPERATOR, PASSWORD_ENV, Deployment
from tests.support.smtp_server import PASSWORD


class Post(Deployment):
    def __init__(self, folder, **options):
        super().__init__(folder, **options)
        self.now_s = 2e9
        self.store = self._stack.enter_context(Store(self.state))
        self.courier = Courier(lambda: self.now_s, lambda: self.now_s)

    def queue(self, *recipients):
        letter = notice(load_config(self.path), "Subject", "Text", self.now_s)
        outbox.put_letter(self.store, letter, recipients or [DUTY])

    def deliver(self):
        self.courier.deliver(self.store, load_config(self.path))


@pytest.fixture(autouse=True)
def password(monkeypatch):
    monkeypatch.setenv(PASSWORD_ENV, PASSWORD)


@pytest.fixture
def post(tmp_path):
    with Post(tmp_path) as made:
        yield made


@pytest.mark.parametrize("security", ["starttls", "tls", "none"])
def test_a_letter_is_delivered_once(tmp_path, security):
    with Post(tmp_path, security=security) as post:
        post.queue()
        post.deliver()
        post.deliver()
        (received,) = post.smtp.received
        assert (received.recipients, received.subject) == ((DUTY,), "[Aftertag] Test: Subject")


@pytest.mark.parametrize("security", ["starttls", "tls"])
@pytest.mark.parametrize("flaw", ["unknown authority", "other host"])
def test_the_password_never_goes_to_an_unverified_server(tmp_path, security, flaw):
    name = "other.example.org" if flaw == "other host" else "127.0.0.1"
    with Post(tmp_path, security=security, certified_as=name) as post:
        if flaw == "unknown authority":
            post.configure(mail={"ca_file": None})
        post.queue()
        with pytest.raises(MailError, match="certificate that cannot be trusted"):
            post.deliver()
        assert (post.smtp.logins, len(outbox.pending(post.store))) == (0, 1)


def test_a_server_without_starttls_is_not_used_in_the_clear(tmp_path):
    with Post(tmp_path, security="none") as post:
        post.configure(mail={"security": "starttls"})
        post.queue()
        with pytest.raises(MailError, match="STARTTLS"):
            post.deliver()
        assert post.smtp.logins == 0


def test_a_wrong_password_is_reported_without_being_shown(post):
    post.smtp.password = "another"
    post.queue()
    with pytest.raises(MailError, match="refused the login") as raised:
        post.deliver()
    assert PASSWORD not in str(raised.value)


def test_a_password_may_have_accents(post, monkeypatch):
    post.smtp.password = "città-però"
    monkeypatch.setenv(PASSWORD_ENV, "città-però")
    post.queue()
    post.deliver()
    assert len(post.smtp.received) == 1


@pytest.mark.parametrize("reply", ["550 No such user", "450 Mailbox busy"])
def test_a_refused_recipient_blocks_nobody_and_is_retried_under_the_same_id(post, reply):
    post.smtp.refused[DUTY] = reply
    post.queue(DUTY, OPERATOR)
    post.deliver()
    post.smtp.refused.clear()
    post.deliver()
    assert [r.recipients for r in post.smtp.received] == [(OPERATOR,)]
    post.now_s += 31
    post.deliver()
    first, second = post.smtp.received
    assert second.recipients == (DUTY,)
    assert first.message["Message-ID"] == second.message["Message-ID"]


def test_a_server_that_hangs_up_midway_is_not_taken_to_have_delivered(post):
    post.smtp.refused[OPERATOR] = "421 Closing down"
    post.queue(DUTY, OPERATOR)
    with pytest.raises(MailError):
        post.deliver()
    assert len(outbox.pending(post.store)) == 2


def test_a_message_on_which_the_server_hangs_up_blocks_no_other(post):
    post.smtp.refused[DUTY] = "421 Closing down"
    post.queue(DUTY)
    post.queue(OPERATOR)
    for _ in range(2):
        with pytest.raises(MailError):
            post.deliver()
    assert [received.recipients for received in post.smtp.received] == [(OPERATOR,)]


def test_a_store_that_cannot_be_written_does_not_repeat_a_message(post):
    post.queue()
    post.store.db.execute("PRAGMA query_only = ON")
    for _ in range(3):
        post.deliver()
    post.store.db.execute("PRAGMA query_only = OFF")
    post.deliver()
    assert (len(post.smtp.received), outbox.pending(post.store)) == (1, [])


def test_an_address_taken_out_of_the_configuration_gets_nothing_more(post):
    post.queue(MAYOR)
    post.deliver()
    assert (post.smtp.received, outbox.pending(post.store)) == ([], [])


def test_without_a_server_messages_are_files(post):
    post.configure(mail=None)
    announce(post.store, load_config(post.path), "closed", post.now_s)
    post.deliver()
    (path,) = (post.state / "mail").iterdir()
    message = email.message_from_bytes(path.read_bytes(), policy=policy.default)
    assert (path.suffix, "Sequence closed" in message["Subject"]) == (".eml", True)


def test_each_address_is_told_once_in_its_groups_language(post):
    groups = [{"name": "a", "to": DUTY}, {"name": "b", "to": [DUTY, MAYOR], "language": "it"}]
    post.configure(mail={"groups": groups})
    announce(post.store, load_config(post.path), "closed", post.now_s)
    post.deliver()
    italian = [(r.recipients, "Sequenza chiusa" in r.subject) for r in post.smtp.received]
    assert italian == [((DUTY,), False), ((MAYOR,), True), ((OPERATOR,), False)]


@given(
    subject=st.lists(
        st.sampled_from(
            ["\r\n", "Bcc: x@example.org", "=?utf-8?q?=0D=0AX:_y?=", "è", "\u2028", " "]
        )
    )
)
def test_a_users_text_adds_no_header(post, subject):
    config = load_config(post.path)
    made = mime_message(
        config, notice(config, "", "", 0), [DUTY], Content("".join(subject), "Text")
    )
    plain = mime_message(config, notice(config, "", "", 0), [DUTY])
    assert email.message_from_bytes(made.as_bytes()).keys() == plain.keys()
    assert made.as_bytes().isascii()


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"groups": [{"name": "a", "to": ["a@example.org, b@example.org"]}]}, "its own quotes"),
        ({"groups": [{"name": "a", "to": ["a@example.org\nBcc: b@example.org"]}]}, "to[1]"),
        ({"groups": [{"name": "a", "to": ["duty"]}]}, "not one mail address"),
        ({"groups": [{"name": "a", "to": ["duty officer@example.org"]}]}, "not one mail address"),
        ({"groups": [{"name": "a", "to": DUTY}, {"name": "A", "to": DUTY}]}, "same name"),
        ({"groups": []}, "needs recipients"),
        ({"sender": None}, "needs sender"),
        ({"username": None}, "go together"),
        ({"host": "smtp.example.org:587"}, "Set port apart"),
        ({"host": "smtp.example.org", "security": "none"}, "expose the password"),
        ({"password_env": PASSWORD}, "environment variable"),
        ({"password": PASSWORD}, "Did you mean password_env"),
    ],
)
def test_a_mistake_in_the_mail_settings_is_named(post, changes, named):
    post.configure(mail=changes)
    with pytest.raises(UserError) as raised:
        load_config(post.path)
    assert named in str(raised.value)
    assert PASSWORD not in str(raised.value)
