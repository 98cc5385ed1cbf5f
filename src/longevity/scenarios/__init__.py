"""Factor paths, the survival kernel and block execution."""

from longevity.scenarios.block import Block
from longevity.scenarios.cluster import dask_executor
from longevity.scenarios.estimates import Estimate
from longevity.scenarios.execution import Runner
from longevity.scenarios.scenario_set import Scenarios

__all__ = ["Block", "Estimate", "Runner", "Scenarios", "dask_executor"]
