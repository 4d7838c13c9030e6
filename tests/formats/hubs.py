"""The frozen samples of a hub's folder."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

HUB_1, HUB_2, HUB_3 = (Path(__file__).with_name(f"hub-{n}") for n in (1, 2, 3))
NOON_S = 1_784_635_200


def restore_hub_1(folder, *, with_hidden=True):
    shutil.copytree(HUB_1 / "folder", folder, dirs_exist_ok=True)
    if with_hidden:
        with closing(sqlite3.connect(folder / ".hub")) as db:
            db.executescript((HUB_1 / "dot-hub.sql").read_text("utf-8"))
    return folder
