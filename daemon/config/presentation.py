"""[bulletin]: how pages and mail look."""

from daemon.config.fields import Language, TimeZone
from daemon.config.section import Section


class BulletinSection(Section):
    language: Language = "en"
    timezone: TimeZone | None = None
    agency: str = ""
    logo: str | None = None
    templates: str | None = None
    base_url: str | None = None
