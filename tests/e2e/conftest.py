"""Fixtures for tests that drive a whole stack. Another suite's conftest may import them.

The stack is a new `spanloom dev`, unless the environment names one:

- SPANLOOM_TEST_STACK: a CloudFormation stack, reached with the ambient AWS settings.
  SPANLOOM_TEST_URL and SPANLOOM_TEST_WS_URL replace the URLs in its outputs.
- SPANLOOM_TEST_CREDENTIALS: a credentials.json. All tests then share its one workspace.
"""

import pytest

from tests.support import stack as stacks


@pytest.fixture(scope="session")
def stack(tmp_path_factory):
    with stacks.stack_under_test(tmp_path_factory.mktemp("stack")) as running:
        yield running


@pytest.fixture
def new_workspace(stack):
    """Makes a key of any role, in a fresh workspace or in the one called `name`."""
    made = []

    def make(role="admin", name=None):
        if stack.given:
            pytest.skip("making a key needs SPANLOOM_TEST_STACK, not just a URL and one key")
        made.append(stack.new_workspace(role, name))
        return made[-1]

    yield make
    for each in made:
        each.http.close()


@pytest.fixture
def workspace(stack):
    """A fresh workspace with an admin key."""
    made = stacks.Workspace(**stack.given) if stack.given else stack.new_workspace()
    with made.http:
        yield made


@pytest.fixture(scope="session")
def eventually():
    return stacks.eventually
