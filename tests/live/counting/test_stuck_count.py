import signal
import threading

from passerby.live.counting import counter
from passerby.live.counting.results import Request
from tests.agent.probes import eventually


def test_counting_outlives_a_request_that_fails_and_a_count_that_hangs(tmp_path, monkeypatch):
    monkeypatch.setattr(counter, "_SHORTEST_PAUSE_S", 0.05)
    monkeypatch.setattr(counter, "_LONGEST_PAUSE_S", 0.2)
    failures, hang = [OSError("unreadable")], threading.Event()

    def request():
        if failures:
            raise failures.pop()
        if hang.is_set() and counting._worker:
            monkeypatch.setattr(counter, "_HUNG_S", 0.1)
            counting._worker.send_signal(signal.SIGSTOP)
        return Request(0.0, None, None)

    counting = counter.Counter(tmp_path, request)
    thread = threading.Thread(target=counting.run)
    thread.start()
    try:
        eventually(lambda: counting.latest.number == 1)
        assert not counting.latest.outlook.warnings
        hang.set()
        eventually(lambda: "will be tried again" in "".join(counting.latest.outlook.warnings))
    finally:
        counting.stop()
        thread.join()
