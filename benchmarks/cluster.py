"""A Dask cluster of single-threaded processes on loopback: on the example, and on a bootstrap."""

from dataclasses import replace
from functools import partial

from distributed import LocalCluster

import longevity as lg
from benchmarks.timing import EXAMPLE, ROOT, Row, least
from longevity.errors import collect_warnings
from longevity.scenarios import dask_executor
from longevity.scenarios.bootstrap import bootstrap

SAMPLES = 2048
ROUNDS = 5
LOOPBACK = {
    "host": "127.0.0.1",
    "scheduler_port": 0,
    "dashboard_address": "127.0.0.1:0",
    "scheduler_kwargs": {"dashboard": False},
    "silence_logs": 50,
}


def _example(runner: lg.Runner, seed: int) -> float:
    """Return the seconds of the example's run; on a seed that had been used, it would find some work kept."""
    study = lg.read_study(EXAMPLE, runner=runner)
    simulation = study.settings.simulation.model_copy(update={"seed": seed})
    study = replace(study, settings=study.settings.model_copy(update={"simulation": simulation}))
    return least(lambda: lg.run_study(study), 1)


def measure() -> list[Row]:
    """Return the rows of this benchmark; the workers have loaded the library before anything is timed."""
    data = lg.read_experience(ROOT / "scenarios" / "synthetic-experience.csv", sex="male")
    with (
        collect_warnings(),
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **LOOPBACK) as cluster,
        dask_executor(cluster.scheduler_address) as executor,
    ):
        model, runner = lg.LeeCarter().fit(data).model, lg.Runner(executor=executor)
        _example(runner, 1)
        bootstrap(model, SAMPLES // 8, runner=runner)
        # A shared machine's speed drifts, so each round times both ways, and the middle round counts.
        examples = [
            (_example(runner, 2 * seed), _example(lg.Runner(workers=2), 2 * seed + 1))
            for seed in range(1, 1 + ROUNDS)
        ]
        with (
            LocalCluster(n_workers=1, threads_per_worker=1, processes=True, **LOOPBACK) as small,
            dask_executor(small.scheduler_address) as lone,
        ):
            runners = (lg.Runner(executor=lone), runner)
            bootstrap(model, SAMPLES // 8, runner=runners[0])
            samples = [
                [least(partial(bootstrap, model, SAMPLES, runner=each), 1) for each in runners]
                for _ in range(ROUNDS)
            ]
    (remote, local), (one, two) = (
        sorted(rounds, key=lambda times: times[0] / times[1])[ROUNDS // 2] for rounds in (examples, samples)
    )
    return [
        (
            "The example's run on Dask, against two local threads",
            f"{remote:.1f} s against {local:.1f} s: {remote / local:.2f} times",
            "at most 1.3",
            remote / local <= 1.3,
        ),
        (
            "A bootstrap on Dask, two workers against one",
            f"{two:.1f} s against {one:.1f} s: {one / two:.2f} times faster",
            "1.7 times",
            one / two >= 1.7,
        ),
    ]
