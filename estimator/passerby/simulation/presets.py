"""The days that a simulation starts from."""

from datetime import datetime

from passerby.simulation.radio.airwaves import Airwaves
from passerby.simulation.scenario import Scenario
from passerby_agent.privacy.addresses import Radio

# Paléo's and the campus's figures are those of Naini et al. (2015), sections 3 and 8.
# `range_m` alone is calibrated, and only to the share of devices that the paper's agents saw:
# 79% and 83%. A simulated day's share varies by about 3 points from seed to seed.
PRESETS = {
    "paleo": Scenario(
        preset="paleo",
        name="Simulated festival",
        lat=46.4040,
        lon=6.2120,
        opens=datetime(2026, 7, 21, 15),
        hours=13.25,
        area_m2=280_000,
        people=40_536,
        size=3_326,
        mean_group=2.8,
        arrivals=((0.08, 0.0, 0.025), (0.92, 0.321, 0.1)),
        departures=((0.7, 0.73, 0.125), (0.22, 0.775, 0.02), (0.08, 1.0, 0.04)),
        agents=10,
        shift_hours=3_844 / 600,
        agents_window=(129 / 795, 781 / 795),
        radio=Radio.BLE,
        range_m=7.4,
        rotating_share=0.2,
        fixed_devices=10,
    ),
    "campus": Scenario(
        preset="campus",
        name="Simulated campus",
        lat=46.5190,
        lon=6.5660,
        opens=datetime(2026, 3, 17, 6),
        hours=18.0,
        area_m2=630_000,
        people=5_834,
        size=5_834,
        mean_group=1.2,
        arrivals=((0.53, 0.16, 0.05), (0.47, 0.395, 0.09)),
        departures=((0.25, 0.37, 0.09), (0.61, 0.655, 0.08), (0.14, 0.86, 0.07)),
        agents=7,
        shift_hours=18.0,
        agents_window=(0.0, 1.0),
        radio=Radio.WIFI,
        range_m=17.0,
        rotating_share=0.0,
        fixed_devices=0,
        venue="campus",
    ),
    "today": Scenario(
        preset="today",
        name="Simulated festival",
        lat=46.4040,
        lon=6.2120,
        opens=datetime(2026, 7, 21, 15),
        hours=8.0,
        area_m2=80_000,
        people=12_000,
        size=360,
        mean_group=2.8,
        arrivals=((0.1, 0.0, 0.04), (0.9, 0.28, 0.14)),
        departures=((0.7, 0.72, 0.14), (0.3, 0.95, 0.05)),
        agents=8,
        shift_hours=7.5,
        agents_window=(0.0, 1.0),
        radio=Radio.BLE,
        range_m=20.0,
        rotating_share=0.0,
        fixed_devices=10,
        walk="touring",
        airwaves=Airwaves(),
        senders=1.2,
    ),
}
