"""python -m benchmarks.quick [HEADLINE...]"""

import os
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import click

from benchmarks.manual import markers
from benchmarks.manual.headlines import HEADLINES
from benchmarks.quick import reruns
from benchmarks.quick.verdicts import judge
from benchmarks.tables import print_table, real_data


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(HEADLINES)))
@click.option("--jobs", type=click.IntRange(min=1), default=2, help="Processes. The default is 2.")
def main(names: tuple[str, ...], jobs: int) -> None:
    """Check the named headline figures, or all, and fail if one does not hold."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    names = names or tuple(HEADLINES)
    written = {name: HEADLINES[name].figures(markers.ROOT) for name in names}
    folder = real_data("the real headlines")
    every = [*(reruns.real_jobs(folder) if folder else ()), *reruns.simulated_jobs()]
    wanted = [job for job in every if job.shares.keys() & written]
    if not wanted:
        raise click.ClickException("Nothing was checked. Name the public data in PASSERBY_DATA.")
    shares = {name: share for job in wanted for name, share in job.shares.items()}
    runs = _runs_of(wanted, jobs)

    rows, failed = [], []
    for name in filter(shares.__contains__, written):
        verdicts = judge(written[name], runs[name], shares[name], median=HEADLINES[name].is_median)
        wrong = ", ".join(verdict.figure for verdict in verdicts if not verdict.agrees)
        failed += [name] * bool(wrong)
        count = f"{len(runs[name])} of {len(runs[name]) / shares[name]:.0f}"
        rows.append([name, f"FAILS: {wrong}" if wrong else "holds", count, *verdicts])
    print_table(
        "The manual's figures, what was found, and the range that the subset allows",
        ("Headline", "Verdict", "Runs", "Error", "Baseline", "The interval holds"),
        rows,
    )
    print(f"\n{len(rows) - len(failed)} of {len(rows)} headlines hold.")
    if skipped := [name for name in written if name not in shares]:
        print(f"Not checked, for want of PASSERBY_DATA: {', '.join(skipped)}.")
    if failed:
        raise click.ClickException(
            f"These do not hold: {', '.join(failed)}. If the change was meant, run their sections "
            "of benchmarks.accuracy in full, which rewrites the manual."
        )


def _runs_of(jobs: Sequence[reruns.Job], processes: int) -> reruns.Runs:
    runs = defaultdict(list)
    pool = ProcessPoolExecutor(processes, get_context("spawn"))
    try:
        futures = [pool.submit(job.work) for job in jobs]
        with click.progressbar(futures, label="Repeating the runs") as bar:
            for future in bar:
                for name, found in future.result().items():
                    runs[name] += found
    finally:
        pool.shutdown(cancel_futures=True)
    return runs


if __name__ == "__main__":
    main()
