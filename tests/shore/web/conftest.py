"""A shore with a vessel for each of two owners, and its web server on a free loopback port."""

import pytest

from tests.support.site import Site, fill


@pytest.fixture(scope="session")
def filled_store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("filled") / "store"
    fill(folder)
    return folder


@pytest.fixture
def open_site(filled_store, tmp_path):
    """Without accounts."""
    with Site(filled_store, tmp_path) as site:
        yield site


@pytest.fixture
def site(open_site):
    """With the people and tokens of `tests.support.site.RIGHTS`."""
    open_site.add_logins()
    return open_site
