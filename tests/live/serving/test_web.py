import json
import re
import shutil
import time
from contextlib import closing

import pytest
from prometheus_client.parser import text_string_to_metric_families

from passerby.live.counting.counter import LatestCount
from passerby.live.counting.results import Request
from passerby.live.counting.rounds import Rounds
from passerby.live.hub_state import HubState
from passerby.live.serving.access import Access, is_loopback
from passerby.live.serving.publishing import messages
from passerby.live.serving.web import LARGEST_REQUEST_BYTES, make_app
from passerby_agent.store.records import Role
from tests.live.clicker.entries import taps
from tests.live.team import HOSTILE, just_now, store, tables

TOKEN = "the-organisers-token"
PRIVATE = ["/", "/status.json", "/metrics", "/map.geojson", "/invitation.json", "/counts"]
CLICKERS = ["/clicker", "/clicker.html", "/clicker-offline.js"]


def counts(hub):
    return {"event": hub.desk.event, "entries": [taps("a")], "phones": ["a"]}


def client(hub, token=None):
    return make_app(hub, Access(token)).test_client()


def samples(text):
    families = text_string_to_metric_families(text)
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


@pytest.mark.parametrize(
    "host", ["0.0.0.0", "::", "", "192.168.1.20", "laptop", "localhost.example"]
)
def test_any_address_but_loopback_needs_a_token(host):
    assert not is_loopback(host)
    assert all(map(is_loopback, ["127.0.0.1", "::1", "localhost"]))


def test_a_token_that_the_hub_made_outlives_a_restart(tmp_path):
    tokens = []
    for folder in ("a", "a", "b"):
        with closing(HubState(tmp_path / folder)) as state:
            tokens.append(Access.of(None, state, is_needed=True).token)
            assert Access.of(None, state, is_needed=False).token is None
    assert tokens[0] == tokens[1] != tokens[2]


def test_each_token_opens_only_its_own_doors(hub):
    web, clickers = client(hub, TOKEN), Access(TOKEN).clicker_token
    routes = {rule.rule for rule in web.application.url_map.iter_rules()}
    assert routes == {*PRIVATE, *CLICKERS, "/clicker/counts"}
    for path in (*PRIVATE, *CLICKERS):
        for wrong in ("", "?token=", "?token=é", f"?token={TOKEN}x"):
            assert web.get(path + wrong).status_code == 401
        assert web.get(f"{path}?token={clickers}").status_code == (403 if path in PRIVATE else 200)
        allowed = web.get(path, headers={"Authorization": f"Bearer {TOKEN}"})
        assert allowed.status_code == (404 if "map" in path else 200)
    assert web.post("/clicker/counts", json=counts(hub)).status_code == 401
    assert web.post(f"/clicker/counts?token={clickers}", json=counts(hub)).status_code == 200
    assert web.post(f"/counts?token={clickers}", json=counts(hub)).status_code == 403
    invitation = web.get(f"/invitation.json?token={TOKEN}", headers={"Host": "hub.test:8080"}).json
    assert invitation["url"] == f"http://hub.test:8080/clicker?token={clickers}"
    assert len(invitation["code"]) >= 29


def test_the_clicker_learns_names_but_no_position(hub):
    store(hub.folder / "g.db", [just_now(0, 0)], name="north", role=Role.GATE)
    store(hub.folder / "a.db", [just_now(0, 0)], name="walker")
    hub.watch.refresh(hub.now_s())
    web = client(hub)
    reply = web.post("/clicker/counts", json=counts(hub))
    assert reply.json["gates"] == ["north"]
    told = reply.text + "".join(web.get(path).text for path in CLICKERS)
    assert '"lat": 46.4' in web.get("/status.json").text
    assert not re.search(r"\b46\.4|walker", told)


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.example:8080"},
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Origin": "http://localhost:3000"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"},
    ],
)
def test_another_site_can_neither_read_nor_count(hub, headers):
    web = client(hub)
    assert web.get("/status.json", headers=headers).status_code == 403
    for path in ("/clicker/counts", "/counts"):
        assert web.post(path, json=counts(hub), headers=headers).status_code == 403
    assert hub.desk.listing.counts == {}


def test_a_link_from_another_site_opens_but_a_bad_request_is_explained(hub):
    web = client(hub)
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert "frame-ancestors 'none'" in web.get("/", headers=link).headers["Content-Security-Policy"]
    assert (
        web.post(
            "/clicker/counts", json=counts(hub), headers={"Origin": "http://localhost"}
        ).status_code
        == 200
    )
    assert web.post("/clicker/counts", data="{}").status_code == 415
    assert "missing required field `event`" in web.post("/clicker/counts", json={}).text
    for body, status in (
        ("[" * 100_000, 400),
        ("{", 400),
        (" " * (LARGEST_REQUEST_BYTES + 1), 413),
    ):
        assert (
            web.post("/clicker/counts", data=body, content_type="application/json").status_code
            == status
        )


def test_a_name_stays_text_in_metrics_and_what_is_unknown_has_no_sample(hub):
    name = HOSTILE + '\n"} 1\nforged 1'
    store(hub.folder / "p.db", [just_now(0, 0, fix=None)], name=name)
    hub.watch.refresh(hub.now_s())
    found = samples(client(hub).get("/metrics").text)
    assert found["passerby_probe_scans", name, "agent"] == found["passerby_probes", "faulty"] == 1
    names = {key[0] for key in found}
    assert not names & {"forged", "passerby_present", "passerby_probe_fix_age_seconds"}


def test_json_metrics_and_mqtt_agree_and_hold_no_pseudonym(hub, day):
    folder = shutil.copytree(day, hub.folder, dirs_exist_ok=True)
    outlook = Rounds(folder).run(Request(time.time(), folder / "event.toml", None))
    hub.watch.refresh(hub.now_s())
    web, moment_s = client(hub), outlook.present.time.timestamp()
    for late_s, current in ((3600, False), (30, True)):
        hub.counter.latest = LatestCount(outlook, 1, moment_s + late_s, time.monotonic())
        status, found = web.get("/status.json").json, samples(web.get("/metrics").text)
        present, published = status["present"], dict(messages("crowd", status))
        assert present["current"] == found["passerby_present_current",] == current
        assert found["passerby_present", "high", "people"] == present["high"] >= present["estimate"]
        assert published["crowd/status"]["people"] == (present["estimate"] if current else None)
    everything = json.dumps(published) + "".join(web.get(path).text for path in PRIVATE)
    pseudonyms = {row[1] for row in tables(folder / "agent-01.db")["sightings"]}
    assert len(pseudonyms) > 100
    assert not pseudonyms & set(map(int, re.findall(r"-?\d{12,}", everything)))
