"""What a restored configuration names, and this host still lacks."""

import os
from collections.abc import Iterator
from pathlib import Path

from daemon.config.file import load_config
from daemon.copies.layout import MARK_NAME
from daemon.errors import UserError
from daemon.intake.register import read_structures


def still_needed(config_path: Path) -> Iterator[str]:
    try:
        config = load_config(config_path)
    except UserError as error:
        yield str(error)
        return
    try:
        read_structures(config)
    except UserError as error:
        yield str(error)
    records, desk, compute = config.records, config.desk, config.compute
    for variable in filter(None, (config.mail.password_env, records.password_env)):
        if variable not in os.environ:
            yield f"Give the daemon its password in {variable}. Passwords are never copied."
    paths = {
        "desk.folder": desk.folder,
        "desk.tls_certificate": desk.tls_certificate,
        "desk.tls_key": desk.tls_key,
        "compute.tls_ca_file": compute.tls_ca_file,
        "compute.tls_certificate": compute.tls_certificate,
        "compute.tls_key": compute.tls_key,
        "catalog.ca_file": config.catalog.ca_file,
        "records.ca_file": records.ca_file,
        "mail.ca_file": config.mail.ca_file,
    }
    feeds = {
        "catalog.source": config.catalog.source,
        "records.source": records.source,
        "records.shakemaps": records.shakemaps,
    }
    # Providers are named in capitals.
    paths |= {key: s for key, s in feeds.items() if s and "://" not in s and not s.isupper()}
    for key, name in paths.items():
        if name and not config.path(name).exists():
            yield f"Supply {config.path(name)}, which {key} names. It is not among the copies."
    if (second := config.second_folder) and not (second / MARK_NAME).is_file():
        yield f"Mount the second folder at {second}, or change backup.folder."
