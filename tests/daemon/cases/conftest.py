import pytest


@pytest.fixture(scope="module", autouse=True)
def every_case_remembers(remembering):
    """They begin with the same shock in the same town."""
