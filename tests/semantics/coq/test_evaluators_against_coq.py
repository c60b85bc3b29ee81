import random

import pytest
from support import CASES
from support.coq import HIGHEST_LEVEL, as_coq_shows
from support.evaluators import EVALUATORS, on_stand_ins
from support.tactics import random_tactic


@pytest.mark.parametrize("seed", range(4))
def test_500_random_tactics_give_coqs_successes_in_order_and_its_level(coq, seed):
    generator = random.Random(seed)
    cases = []
    while len(cases) < 500:
        tactic = random_tactic(generator, generator.choice([2, 3, 3, 4]))
        case = (tactic, generator.choice([1, 1, 2, 3, 0]), generator.choice([0, 0, 0, 1, 2]))
        level = on_stand_ins(EVALUATORS["natural"], *case).failure
        if level is not None and level <= HIGHEST_LEVEL:
            cases.append(case)
    observed = coq.observe(cases)
    assert sum(len(seen.successes) > 1 for seen in observed) >= 5
    assert {seen.failure for seen in observed} >= {0, 1, 2}
    for case, expected in zip(cases, observed, strict=True):
        for name, run in EVALUATORS.items():
            assert as_coq_shows(on_stand_ins(run, *case)) == expected, (name, case)


def test_coq_accepts_the_claims_about_tacticals(coq):
    assert coq.attempt((CASES / "coq_semantics.v").read_text()).returncode == 0
