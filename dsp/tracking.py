"""Following one slowly moving line through a series of spectra, and deciding when to trust it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp.arrays import Bools, Floats


class LineTracker:
    """A hidden Markov model of a rate that drifts among `rates`, seen through spectra.

    At each step the rate moves by a normal amount with deviation `drift`, or with probability
    `jump` to anywhere, which is how a lost track is found again. A likelihood is a positive number
    for each rate. An estimate is the mean of the belief within `reach` of its top.
    """

    def __init__(self, rates: Floats, drift: float, jump: float, reach: float) -> None:
        apart = abs(rates[:, None] - rates)
        moves = np.exp(-0.5 * np.minimum(apart / drift, 12) ** 2)
        self._moves = moves / moves.sum(axis=1).max() + jump / len(rates)
        self._near = apart <= reach
        self._rates = rates
        self._belief: Floats = np.ones(len(rates))

    def step(self, likelihood: Floats) -> float:
        """The rate now, from this and earlier steps."""
        self._belief = self._advance(self._belief, likelihood)
        return float(self._estimate(self._belief[None])[0])

    def smooth(self, likelihoods: NDArray[np.floating]) -> Floats:
        """The rate at every step, from all steps (forward-backward)."""
        beliefs = np.empty(likelihoods.shape, np.float32)
        belief: Floats = np.ones(len(self._rates))
        for step, likelihood in enumerate(likelihoods):
            beliefs[step] = belief = self._advance(belief, likelihood)
        later = np.ones(len(self._rates))
        for step in range(len(likelihoods) - 1, 0, -1):
            later = self._moves @ (later * likelihoods[step])
            later /= later.sum()
            beliefs[step - 1] *= later
        return self._estimate(beliefs)

    def _advance(self, belief: Floats, likelihood: NDArray[np.floating]) -> Floats:
        belief = (self._moves @ belief) * likelihood
        belief /= belief.sum()
        return belief

    def _estimate(self, beliefs: NDArray[np.floating]) -> Floats:
        near = self._near[beliefs.argmax(axis=1)]
        mass = np.einsum("ij,ij->i", beliefs, near, dtype=np.float64)
        moment = np.einsum("ij,ij,j->i", beliefs, near, self._rates)
        return np.asarray(moment / mass)


@dataclass(frozen=True)
class TrustRule:
    """When a tracked line has earned a place on the screen, from the evidence at each step.

    Trust is a running sum of the evidence above `chance`, kept between 0 and twice `needed`. Noise
    now and then reaches `needed`, but not the top; a line that did is held through up to
    `hold_steps` unclear steps, as long as something excuses them.
    """

    chance: float
    needed: float
    hold_steps: int
    certain: float = 1.0  # evidence that needs no history

    def follow(
        self, evidence: Floats, possible: Bools, excused: Bools, backward: bool = False
    ) -> Bools:
        """`Trust.step` through a whole series, from its start or from its end."""
        order = -1 if backward else 1
        rows = list(zip(evidence.tolist(), possible.tolist(), excused.tolist(), strict=True))
        trust = Trust(self)
        return np.array([trust.step(*row) for row in rows[::order]], bool)[::order]


class Trust:
    """A `TrustRule` applied step by step."""

    def __init__(self, rule: TrustRule) -> None:
        self._rule = rule
        self._trust = 0.0
        self._hold = 0

    def step(self, evidence: float, possible: bool, excused: bool) -> bool:
        """Whether to show the line now. A step where none is possible starts all over."""
        rule = self._rule
        if not possible:
            self._trust, self._hold = 0.0, 0
            return False
        self._trust = min(max(self._trust + evidence - rule.chance, 0), 2 * rule.needed)
        clear = evidence > (rule.chance if self._trust >= rule.needed else rule.certain)
        if self._trust == 2 * rule.needed or (clear and self._hold):
            self._hold = rule.hold_steps
        else:
            self._hold = max(self._hold - 1, 0)
        return clear or (excused and self._hold > 0)
