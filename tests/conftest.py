import threading

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
pytest.register_assert_rewrite("tests.commands")


# `-m quick` takes the other files whole, and of these only the tests that are marked.
SLOW = (
    "backends",
    "cluster",
    "machine",
    "report",
    "study",
    "handover",
    "prices",
    "cost",
    "cases",
    "known_answers",
    "steering_and_bounds",
    "claims",
    "extending",
    "fluid",
    "forecast",
    "free_count",
    "old_folders",
    "real_network",
    "unfinished",
    "evaluator",
    "round_trips",
    "true_words",
    "unserved",
    "libraries",
    "exact",
    "prove",
    "pins",
    "outages",
    "explorer",
    "variants",
    "library",
    "python_api",
)


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart(session):
    """Compile before the test processes start, or each of them would do it for itself."""
    if not session.config.getoption("numprocesses"):
        return
    from solver.api.work import compile_kernels, uncompiled
    from tests.networks import named

    missing = uncompiled([named("priced-ring", assignment="fluid")])
    if missing:
        compile_kernels(missing, cores=2, stop=threading.Event())


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.stem.removeprefix("test_") not in SLOW:
            item.add_marker("quick")


@pytest.fixture(autouse=True, scope="session")
def ray_settings():
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("RAY_ADDRESS", raising=False)  # No test may join an outside cluster.
        # Ray's workers give way to all else, so other tests could keep them waiting for minutes.
        patch.setenv("RAY_worker_niceness", "0")
        yield


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
