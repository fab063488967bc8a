"""Neither of mail and site waits for the other, and a kill between them loses neither."""

import time

from daemon.store import outbox
from daemon.store.database import Store
from tests.support.deployment import Deployment, shock

# Each stops in the middle of its real work, with whatever that holds, and never goes on.
BLOCK = """
import threading, {module} as blocked
def wait(*_):
    print("blocked", flush=True)
    threading.Event().wait()
blocked.{function} = wait
"""
BLOCKED_SITE = BLOCK.format(module="daemon.publish.site", function="_page")
BLOCKED_MAIL = BLOCK.format(module="daemon.mail.courier", function="bulletin_content")


def pages(site):
    return [page.parent.name for page in site.state.glob("site/bulletins/*/bulletin.html")]


def unsent(site):
    with Store(site.state) as store:
        return outbox.pending(store)


def test_mail_goes_while_the_site_is_blocked_and_a_restart_adds_only_the_page(tmp_path):
    with Deployment(tmp_path) as site:
        site.configure(bulletin={"base_url": "https://example.org/tags/"})
        site.fdsn.events.append(shock("main", time.time(), 6.0))
        site.start(BLOCKED_SITE)
        site.wait_for(lambda: site.logged("blocked"))
        (mail,) = site.wait_for(site.smtp.bulletins)
        site.wait_for(lambda: not unsent(site))
        assert pages(site) == []
        assert f"bulletins/{mail.bulletin_id}/bulletin.html" in mail.text
        assert "go by this message" in mail.text

        site.kill()
        site.start()
        site.wait_for(lambda: site.logged("Bulletin published"))
        assert (pages(site), unsent(site)) == ([mail.bulletin_id], [])
        assert len(site.smtp.bulletins()) == 1


def test_the_site_goes_up_while_mail_is_blocked_and_a_restart_adds_the_mail(tmp_path):
    with Deployment(tmp_path) as site:
        site.fdsn.events.append(shock("main", time.time(), 6.0))
        site.start(BLOCKED_MAIL)
        site.wait_for(lambda: site.logged("blocked") and site.logged("Bulletin published"))
        assert not site.smtp.bulletins()

        site.kill()
        site.start()
        (mail,) = site.wait_for(site.smtp.bulletins)
        assert pages(site) == [mail.bulletin_id]
