"""The hierarchy's equations across one step, and their solution (docs/hierarchy.md).

With the net current J[k] = up[k]·(λ + δ)ψ[k] - down[k+1]·ψ[k+1] from k bound to k + 1,

    dψ[k]/dt = -(Σγn + fire[k])·ψ[k] - (1 + δ†)J[k] + J[k-1].

Rounding a current is like changing a rate by as much, so no probability is lost however long the
step. The unknowns are ψ/w^(k + |n|), for a w(t) that takes out the steep rise of the left tail:
that turns the 1 into w, and λ into λ/w. Arrays have the shape (bound, state, stage).
"""

import numpy as np

from ...base.arrays import Array
from .collocation import FROM_SHIFTS, SHIFTS, SLOPES, STAGES, TO_SHIFTS, gmres
from .drive import Drive
from .states import States, applied

_CYCLES = 6  # of GMRES, before the step is given up
_FAINTEST = 1e-290
_DEEPER = 3.0  # each disturbance may be this much less accurate than the state below it


class System:
    """What does not change from step to step."""

    def __init__(self, drive: Drive, states: States) -> None:
        self.states = states
        self.up, self.fire = drive.up[:, None, None], drive.fire[:, None, None]
        self.down = drive.down[:, None, None]
        self.order = (np.arange(states.levels)[:, None] + states.sizes)[..., None]
        """k + |n|: the particles that are not in the cloud."""
        self.in_cloud = np.maximum(drive.N - self.order * (not drive.poisson), 0)
        self.decay = states.rates[:, None] + self.fire


def _full(values: Array, like: Array) -> Array:
    """NumPy is several times slower where it has to broadcast along a short last axis."""
    return np.ascontiguousarray(np.broadcast_to(values, like.shape), dtype=like.dtype)


class _Frozen:
    """A rough inverse of the step's equations: with a constant cloud, and each state by itself.

    The states above it enter only by the chance that a released particle comes back, which slows
    binding and unbinding alike. That keeps the iterations few where the target is
    diffusion-limited. Each state is then one tridiagonal system in k, for each shift.
    """

    def __init__(self, system: System, h: float, decay: Array, binding: Array, w: float) -> None:
        self._states, self._w = system.states, w
        own = decay + SHIFTS / h
        self._response = 1 / (own + w * binding + system.down)
        slowing = 1 / (1 + system.up * applied(self._states.take, self._response))
        self._taking, self._up = system.up * slowing, binding * slowing
        self._down = system.down[1:] * slowing[:-1]
        # Elimination without a subtraction: `own` is all that keeps a column's sum from 0.
        self._pivots, rest = np.empty_like(own), own[0]
        for k in range(len(own)):
            self._pivots[k] = 1 / (rest + w * self._up[k])
            if k + 1 < len(own):
                rest = own[k + 1] + self._down[k] * rest * self._pivots[k]
        self._rise, self._fall = self._up * self._pivots, w * self._down * self._pivots[:-1]

    def __call__(self, residual: Array) -> Array:
        x = (residual.reshape(-1, STAGES) @ TO_SHIFTS).view(complex).reshape(self._up.shape)
        current = applied(self._states.take, self._response * x)
        current *= self._taking
        x -= self._w * current
        x[1:] += current[:-1]
        for k in range(1, len(x)):
            x[k] += self._rise[k - 1] * x[k - 1]
        x *= self._pivots
        for k in range(len(x) - 2, -1, -1):
            x[k] += self._fall[k] * x[k + 1]
        current += self._up * x
        current[:-1] -= self._down * x[1:]
        x -= self._response * applied(self._states.create, current)
        return np.asarray(x.view(float).reshape(-1, STAGES) @ FROM_SHIFTS).reshape(residual.shape)


class Step:
    """Of the length h. At the stages, `cloud` is c₁/w and `still` holds the still modes' weights.

    `growth` is w'/w.
    """

    def __init__(
        self, system: System, h: float, growth: float, w: Array, cloud: Array, still: Array
    ) -> None:
        self._system, self._states, self._h = system, system.states, h
        self._slopes = np.ascontiguousarray(SLOPES.T / h)
        self._binding = full = system.up * system.in_cloud * cloud
        decay = system.decay + growth * system.order
        self._decay, self._w = _full(decay, full), _full(w, full)
        self._up, self._down = _full(system.up, full), _full(system.down, full)[1:]
        pairs = zip(self._states.take_still, still, strict=True)
        self._still = [(take, _full(weights, full)) for take, weights in pairs if weights.any()]
        binding = system.up * system.in_cloud * (cloud.max() + cloud.min()) / 2
        self._frozen = _Frozen(system, h, decay, binding, float(w.mean()))
        self._lifetime = 1 / (decay + 1 / h + w.mean() * binding + system.down)

    def current(self, psi: Array) -> Array:
        taken = applied(self._states.take, psi)
        for take, weights in self._still:
            taken += weights * applied(take, psi)
        taken *= self._up
        taken += self._binding * psi
        taken[:-1] -= self._down * psi[1:]
        return taken

    def _defect(self, psi: Array, change: Array) -> Array:
        """dψ/dt less its right-hand side."""
        current = self.current(psi)
        defect = (change.reshape(-1, STAGES) @ self._slopes).reshape(psi.shape)
        defect += self._decay * psi
        defect += applied(self._states.create, current)
        net = self._w * current
        net[1:] -= current[:-1]
        defect += net
        return np.asarray(defect)

    def _sizes(self, psi: Array) -> Array:
        """What an error is measured by. A disturbance may cancel to 0; its sources do not."""
        size = np.abs(psi).max(axis=-1, keepdims=True)
        gross = self._binding.max(axis=-1, keepdims=True) * size
        gross[:-1] += self._system.down[1:] * size[1:]
        size = np.maximum(size, applied(self._states.create, gross) * self._lifetime)
        size[1:] = np.maximum(size[1:], gross[:-1] * self._lifetime[1:] * 1e-3)
        return _full(size * _DEEPER ** self._states.sizes[:, None] + _FAINTEST, psi)

    def solve(self, start: Array, goal: float) -> tuple[Array, float, int]:
        """ψ at the stages, the relative error that the iteration leaves, and its steps."""
        psi, steps = _full(start, self._binding), 0
        for _ in range(_CYCLES):
            correction = -self._frozen(self._defect(psi, psi - start))
            sizes = self._sizes(np.maximum(np.abs(psi), np.abs(psi + correction)))

            def operator(x: Array, sizes: Array = sizes) -> Array:
                change = x.reshape(sizes.shape) * sizes
                return np.asarray(self._frozen(self._defect(change, change)) / sizes).ravel()

            rhs = (correction / sizes).ravel()
            x, residual, taken = gmres(operator, rhs, goal)
            psi, steps = psi + x.reshape(psi.shape) * sizes, steps + taken + 1
            error = residual * float((sizes / self._sizes(psi))[:, self._states.empty].max())
            if not error > 10 * goal:
                break
        return psi, error, steps
