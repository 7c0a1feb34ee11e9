import pytest

from support.browser import Viewer, chromium


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def opened(browser):
    """Opens pages, none of which may fail, raise a dialog or ask for anything."""
    viewers = []

    def open_page(path, **options):
        viewers.append(Viewer(browser, path, **options))
        return viewers[-1]

    yield open_page
    for viewer in viewers:
        assert viewer.page.locator("#failure").is_hidden()
        viewer.page.close()
        assert viewer.faults == []
