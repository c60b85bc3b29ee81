from semantics.coq import machine, natural, reduction
from semantics.core.world import observe
from semantics.equivalence.stand_ins import StandInWorld, stand_in, start_state

EVALUATORS = {"natural": natural.run, "machine": machine.run, "reduction": reduction.run}


def on_stand_ins(run, tactic, goals=1, reject=0, steps=20_000, most=200):
    answer = run(stand_in(tactic), start_state(goals), StandInWorld({}, {}), steps)
    return observe(answer, reject, most)
