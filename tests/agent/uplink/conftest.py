from tests.live.conftest import broker  # noqa: F401
