"""The two ways out: an SMTP server, or .eml files where none is configured."""

import os
import re
import smtplib
import socket
import ssl
from base64 import b64encode
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from email.message import EmailMessage
from pathlib import Path

from daemon.config.file import Config
from daemon.config.operations import mailbox
from daemon.errors import UserError

TIMEOUT_S = 30
# For a whole message, which may be megabytes on a slow link.
SENDING_TIMEOUT_S = 180
MAIL_FOLDER = "mail"
TOO_LARGE_CODE = 552
CLOSING_CODE = 421

# Sends a message, and returns the reason for each recipient who was refused.
Send = Callable[[EmailMessage, Sequence[str]], dict[str, str]]


class MailError(Exception):
    """Nothing can be sent for now. The message is a sentence for the operator."""


class TooLargeError(Exception):
    """The server will not take a message of this size."""


def password_of(config: Config) -> str | None:
    name = config.mail.password_env
    if not (config.mail.host and name):
        return None
    if not os.environ.get(name):
        raise UserError(
            "mail.password_env names an environment variable that is not set. Set it to the "
            "mail password where Aftertag runs."
        )
    return os.environ[name]


def connect(config: Config, state_folder: Path) -> AbstractContextManager[Send]:
    return _smtp(config) if config.mail.host else _files(state_folder / MAIL_FOLDER)


@contextmanager
def _files(folder: Path) -> Iterator[Send]:
    def write(message: EmailMessage, _recipients: Sequence[str]) -> dict[str, str]:
        name = re.sub(r"[^\w.]", "", message["Message-ID"].partition("@")[0])
        partial = folder / f".{name}.partial"
        with partial.open("wb") as file:
            file.write(message.as_bytes())
            file.flush()
            os.fsync(file.fileno())
        partial.replace(folder / f"{name}.eml")
        return {}

    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield write
    except OSError as error:
        raise MailError(f"{folder}: cannot write mail there: {error.strerror}.") from None


@contextmanager
def _smtp(config: Config) -> Iterator[Send]:
    mail = config.mail
    host, port, own_name = mail.host or "", mail.server_port, _own_name()
    server: smtplib.SMTP | None = None
    try:
        password, context = password_of(config), _tls_context(config)
        if mail.security == "tls":
            server = smtplib.SMTP_SSL(host, port, own_name, timeout=TIMEOUT_S, context=context)
        session = server = server or smtplib.SMTP(host, port, own_name, TIMEOUT_S)
        if mail.security == "starttls":
            session.starttls(context=context)
        session.ehlo_or_helo_if_needed()
        if mail.username and password:
            _log_in(session, mail.username, password)
        if session.sock:
            session.sock.settimeout(SENDING_TIMEOUT_S)
        yield lambda message, recipients: _send(session, message, recipients)
        with suppress(OSError):
            session.quit()
    except UserError as error:
        raise MailError(str(error)) from None
    except (OSError, UnicodeError) as error:
        raise MailError(f"The mail server {host}:{port} {_explained(error)}") from None
    finally:
        if server:
            server.close()


def _own_name() -> str:
    """Left to itself, smtplib asks DNS for this, which can take minutes when DNS is down."""
    name = socket.gethostname()
    return name if "." in name and name.isascii() else "[127.0.0.1]"


def _tls_context(config: Config) -> ssl.SSLContext:
    ca_file = config.mail.ca_file and config.path(config.mail.ca_file)
    try:
        return ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise UserError(
            f"mail.ca_file: cannot use {ca_file}: {error.strerror}. It must be a PEM certificate."
        ) from None


def _log_in(session: smtplib.SMTP, username: str, password: str) -> None:
    if (username + password).isascii():
        session.login(username, password)
        return
    # smtplib encodes only ASCII, although AUTH PLAIN is defined for UTF-8 (RFC 4616).
    token = b64encode(f"\0{username}\0{password}".encode()).decode()
    code, reply = session.docmd("AUTH", f"PLAIN {token}")
    if code != 235:
        raise smtplib.SMTPAuthenticationError(code, reply)


def _send(
    session: smtplib.SMTP, message: EmailMessage, recipients: Sequence[str]
) -> dict[str, str]:
    addresses = {recipient: mailbox(recipient).addr_spec for recipient in recipients}
    sender = message["From"].addresses[0].addr_spec
    try:
        refused = session.sendmail(sender, sorted(set(addresses.values())), message.as_bytes())
    except smtplib.SMTPRecipientsRefused as error:
        refused = error.recipients
        if any(code == CLOSING_CODE for code, _ in refused.values()):
            # The server hung up before the message went, even to those it had accepted.
            raise smtplib.SMTPServerDisconnected("it is closing down") from None
    except (smtplib.SMTPDataError, smtplib.SMTPSenderRefused) as error:
        if error.smtp_code == TOO_LARGE_CODE:
            raise TooLargeError(_reply(error.smtp_code, error.smtp_error)) from None
        if isinstance(error, smtplib.SMTPSenderRefused) or error.smtp_code == CLOSING_CODE:
            raise
        refused = dict.fromkeys(addresses.values(), (error.smtp_code, _bytes(error.smtp_error)))
    return {name: _reply(*refused[to]) for name, to in addresses.items() if to in refused}


def _explained(error: Exception) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return (
            f"has a certificate that cannot be trusted: {error.verify_message.rstrip('.')}. "
            "Check mail.host, or give its authority's certificate as mail.ca_file."
        )
    if isinstance(error, smtplib.SMTPAuthenticationError):
        # Without the server's own words, which may quote what it was sent.
        return f"refused the login ({error.smtp_code}). Check mail.username and the password."
    if isinstance(error, smtplib.SMTPSenderRefused):
        reply = _reply(error.smtp_code, error.smtp_error)
        return f"refused the sender: {reply}. Check mail.sender and mail.username."
    if isinstance(error, smtplib.SMTPResponseException):
        return f"answered {_reply(error.smtp_code, error.smtp_error)}."
    cause = (getattr(error, "strerror", None) or str(error)).rstrip(".")
    return f"cannot be used: {cause}. Check mail.host, mail.port and mail.security."


def _bytes(text: bytes | str) -> bytes:
    return text if isinstance(text, bytes) else text.encode()


def _reply(code: int, text: bytes | str) -> str:
    return f"{code} {' '.join(_bytes(text).decode(errors='replace').split())[:200]}"
