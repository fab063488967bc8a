"""Jinja2 pages, mail and translations."""
