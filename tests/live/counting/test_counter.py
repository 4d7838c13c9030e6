import threading

from passerby.live.counting import counter
from tests.agent.probes import eventually


def test_a_count_that_crashes_is_reported_and_started_again(hub, monkeypatch):
    monkeypatch.setattr(counter, "_SHORTEST_PAUSE_S", 0.05)
    monkeypatch.setattr(counter, "_LONGEST_PAUSE_S", 0.2)
    thread = threading.Thread(target=hub.counter.run)
    thread.start()
    try:
        eventually(lambda: hub.status()["round"] == 1)
        hub.counter._worker.kill()
        eventually(lambda: "The count failed" in "".join(hub.status()["warnings"]))
        eventually(lambda: not hub.status()["warnings"])
    finally:
        hub.counter.stop()
        thread.join()
