"""The probe's end of `passerby fleet`: reads a request as JSON, and answers in JSON.

Usage, as root: answer.py check|stop|erase. It needs only Python's own library, so that it also
answers on a probe whose install has failed.
"""

import base64
import json
import sys
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
sys.path[:0] = [str(HERE), str(HERE.parent)]

import erasing  # noqa: E402
import updating  # noqa: E402
from installed import FAILURE, LAUNCHER, SERVICES, SOURCE, StepError, run, stage  # noqa: E402


def check(request: dict[str, Any]) -> dict[str, Any]:
    """It looks before it changes anything, because a restart forgets the recent scans."""
    answer: dict[str, Any] = {"stage": stage(), "version": (SOURCE / "version").read_text()}
    if answer["stage"] == "failed":
        answer["failure"] = FAILURE.read_text(errors="replace")
    if answer["stage"] == "installed":
        try:
            answer["status"] = json.loads(run(LAUNCHER, "status", "--json"))
            recent = run(LAUNCHER, "recent", "--minutes", str(request["minutes"]))
            answer["recent"] = base64.b64encode(recent).decode()
        except StepError as error:
            answer["failure"] = str(error)
    # The opt-out list is hashed with the key, so it would mean nothing under another.
    key = answer.get("status", {}).get("key_fingerprint", request["key"])
    if answer["stage"] != "erased" and key == request["key"] and request["files"]:
        try:
            answer["passed_on"] = updating.update(request["files"])
        except StepError as error:
            answer["refused"] = str(error)
    return answer


def stop(_request: dict[str, Any]) -> dict[str, Any]:
    """Only until the next boot, so that a slip does not lose the next day."""
    if stage() == "installed":
        run("systemctl", "stop", *SERVICES)
    return {}


if __name__ == "__main__":
    try:
        job = {"check": check, "stop": stop, "erase": erasing.erase}[sys.argv[1]]
        print(json.dumps(job(json.load(sys.stdin))))
    except (StepError, OSError) as error:
        sys.exit(str(error))
