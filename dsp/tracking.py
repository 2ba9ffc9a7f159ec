"""Following one slowly moving line through a series of spectra, and deciding when to trust it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsp.arrays import Bools, Floats

_FARTHEST_DRIFTS = 12  # further out a normal curve gives subnormal numbers, which are slow


class LineTracker:
    """A hidden Markov model of a rate that drifts among `rates`, seen through spectra.

    At each step the rate moves by a normal amount with deviation `drift`, or with probability
    `jump` to anywhere, which is how a lost track is found again. A likelihood is a positive number
    for each rate. An estimate is the mean of the belief within `reach` of its top.
    """

    def __init__(self, rates: Floats, drift: float, jump: float, reach: float) -> None:
        apart = abs(rates[:, None] - rates)
        moves = np.exp(-0.5 * np.minimum(apart / drift, _FARTHEST_DRIFTS) ** 2)
        self._moves = moves / moves.sum(axis=1).max() + jump / len(rates)
        self._near = apart <= reach
        self._rates = rates
        self._belief: Floats = np.ones(len(rates))

    def follow(self, likelihoods: NDArray[np.floating]) -> Floats:
        """The rate at each of the next steps, from that step and earlier ones."""
        return self._estimate(self._forward(likelihoods))

    def smooth(self, likelihoods: NDArray[np.floating]) -> Floats:
        """The rate at each step, from later ones too (the forward-backward algorithm)."""
        beliefs = self._forward(likelihoods)
        later = np.ones(len(self._rates))
        for step in range(len(likelihoods) - 1, 0, -1):
            later = self._moves @ (later * likelihoods[step])
            later /= later.sum()
            beliefs[step - 1] *= later
        return self._estimate(beliefs)

    def _forward(self, likelihoods: NDArray[np.floating]) -> NDArray[np.floating]:
        beliefs = np.empty_like(likelihoods)
        for step, likelihood in enumerate(likelihoods):
            belief = (self._moves @ self._belief) * likelihood
            beliefs[step] = self._belief = belief / belief.sum()
        return beliefs

    def _estimate(self, beliefs: NDArray[np.floating]) -> Floats:
        beliefs *= self._near[beliefs.argmax(axis=1)]
        moment = beliefs @ self._rates.astype(beliefs.dtype)
        return np.asarray(moment / beliefs.sum(axis=1), np.float64)


class Sightings(NamedTuple):
    """What is known of a tracked line at each step."""

    rates: Floats
    evidence: Floats
    possible: Bools  # where false, trust starts all over
    excused: Bools  # there is a reason for the line to be unclear
    suspect: Bools  # something else could make this line, so it earns no first trust


@dataclass(frozen=True)
class TrustRule:
    """When a tracked line has earned a place on the screen.

    Trust is a running sum of the evidence above `chance`, kept between 0 and twice `needed`. Noise
    now and then reaches `needed`, but hardly ever the top. A line that did is held through up to
    `hold_steps` excused steps, while it stays within `hold_reach` of where it was last clear.
    """

    chance: float
    needed: float
    certain: float  # evidence that needs no history
    hold_steps: int
    hold_reach: float


class Trust:
    """A `TrustRule` applied to one line."""

    def __init__(self, rule: TrustRule) -> None:
        self._rule = rule
        self._trust = self._anchor = 0.0
        self._hold = 0

    def follow(self, seen: Sightings, backward: bool = False) -> Bools:
        """Whether to show the line at each of the next steps, taken in order or from the end."""
        order = -1 if backward else 1
        rows = zip(*(column[::order].tolist() for column in seen), strict=True)
        return np.array([self._step(*row) for row in rows], bool)[::order]

    def _step(
        self, rate: float, evidence: float, possible: bool, excused: bool, suspect: bool
    ) -> bool:
        rule = self._rule
        if not possible:
            self._trust, self._hold = 0.0, 0
            return False
        if suspect and not self._hold:
            evidence = min(evidence, rule.chance)
        self._trust = min(max(self._trust + evidence - rule.chance, 0), 2 * rule.needed)
        clear = evidence > (rule.chance if self._trust >= rule.needed else rule.certain)
        if self._trust == 2 * rule.needed or (clear and self._hold):
            self._hold, self._anchor = rule.hold_steps, rate
        else:
            self._hold = max(self._hold - 1, 0)
        return clear or (excused and self._hold > 0 and abs(rate - self._anchor) < rule.hold_reach)
