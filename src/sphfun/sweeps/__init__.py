"""Long sweeps: one function over many cells, in parallel, with a checkpoint."""

from sphfun.sweeps.checkpoint import CheckpointError
from sphfun.sweeps.run import Failure, Sweep, SweepWarning, sweep

__all__ = ["CheckpointError", "Failure", "Sweep", "SweepWarning", "sweep"]
