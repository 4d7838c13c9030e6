"""Saved results, with only what `change` needs."""


def figure(best, low, high, grade="sound", method="gate-flow", **more):
    ends = {"estimate": best, "low": low, "high": high}
    return {"method": method, **ends, "level": 0.95, "grade": grade, **more}


def result(*dates, **figures):
    days = [{"date": date} for date in dates or ["2026-07-21"]]
    bare = {"seen": 0, "size": figure(None, None, None), "how": "", "grade": "sound"}
    return bare | {"radio": "ble", "days": days} | figures


def came(*ends, date="2026-07-21", **about):
    return result(date, attendance=figure(*ends, **{"counts": "people"} | about))
