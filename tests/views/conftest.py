from dataclasses import replace

import pytest

import passerby


@pytest.fixture(scope="session")
def results(tmp_path_factory):
    """One result of every kind, from a small day with a zone whose name tries to be markup."""
    folder = tmp_path_factory.mktemp("day")
    truth = passerby.simulate(folder, size=300, agents=5, hours=3, area_m2=20_000)
    data = passerby.load(folder, event=folder / "event.toml")
    zones = (replace(data.event.zones[0], name="<b>$\\frac{$"), *data.event.zones[1:])
    data = replace(data, event=replace(data.event, zones=zones))
    crowd = passerby.estimate(data)
    timeline = passerby.timeline(data, answer=crowd)
    elsewhere = tmp_path_factory.mktemp("out")
    return {
        "crowd": crowd,
        "size": crowd.size,
        "comparison": passerby.compare(data, methods=["chao2", "inverted-birthday", "bbc"]),
        "timeline": timeline,
        "cells": passerby.density(data, cell_m=25, timeline=timeline),
        "zones": passerby.density(data, zones=True, timeline=timeline),
        "plan": passerby.plan(area_m2=50_000, hours=5, size=500, teams=[5, 10], shifts_hours=[4]),
        "merged": passerby.merge(folder, elsewhere / "event.db"),
        "purge": passerby.purge(folder, save=False),
        "truth": truth,
    }
