"""How long Coq may take. Every run has one of these limits, which `Process` enforces."""

from __future__ import annotations

from dataclasses import dataclass

DEFAULT_SECONDS = 1_800
_LEAST_SECONDS, _SLOWDOWN = 15, 4


@dataclass
class TimeLimit:
    """It may be lowered while Coq runs."""

    seconds: float = DEFAULT_SECONDS

    def expect(self, usual: float) -> TimeLimit:
        """Lowers it to where Coq is taken to loop, given the seconds that another version took."""
        self.seconds = min(self.seconds, max(_LEAST_SECONDS, round(_SLOWDOWN * usual)))
        return self
