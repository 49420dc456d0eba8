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


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.stem.removeprefix("test_") not in SLOW:
            item.add_marker("quick")


@pytest.fixture(autouse=True, scope="session")
def no_outside_cluster():
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("RAY_ADDRESS", raising=False)
        yield


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
