"""The coefficients of the hierarchy that do not change from step to step."""

import numpy as np

from .drive import Drive
from .states import States


class System:
    """The arrays broadcast to the shape (bound, state, stage)."""

    def __init__(self, drive: Drive, states: States) -> None:
        self.states = states
        self.up, self.fire = drive.up[:, None, None], drive.fire[:, None, None]
        self.down = drive.down[:, None, None]
        self.order = (np.arange(states.levels)[:, None] + states.sizes)[..., None]
        """k + |n|: the particles that are not in the cloud."""
        self.in_cloud = np.maximum(drive.N - self.order * (not drive.poisson), 0)
        self.decay = states.rates[:, None] + self.fire


