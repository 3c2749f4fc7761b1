import pytest
from playwright.sync_api import expect, sync_playwright

from tests.console.people import DESKTOP, log_in
from tests.support.processes import executable

OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
PATIENCE = 40_000  # milliseconds
# Cuts the waits between refreshes short. The longer one, for an answer, stays as it is.
HURRY = "{ const wait = setTimeout; window.setTimeout = (work, ms) => wait(work, ms <= 6000 ? ms / 10 : ms); }"


@pytest.fixture(scope="module")
def browser():
    """For one module only: while Playwright is up it holds this thread's event loop, which other tests need."""
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=executable("chromium"), args=OFFLINE)
        yield chromium
        chromium.close()


@pytest.fixture
def open_page(browser):
    """Opens a link and logs in. An error in the browser's console, as a breach of the policy is, fails the test."""
    contexts, errors = [], []

    def open_link(url, user="operator", size=DESKTOP, expected=(), hurried=True, **options):
        def note(message):
            if message.type == "error" and not any(each in message.text for each in expected):
                errors.append(f"{message.text} at {message.location['url']}")

        contexts.append(browser.new_context(viewport=size, **options))
        if hurried:
            contexts[-1].add_init_script(HURRY)
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE)
        page.on("console", note)
        page.on("pageerror", errors.append)
        page.goto(url)
        if user:
            log_in(page, user)
        return page

    yield open_link
    for context in contexts:
        context.close()
    assert not errors
