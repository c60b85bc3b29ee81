"""Runs real Coq for the tests, independently of the product's own driver."""

import re
import subprocess
from pathlib import Path

from semantics.core.world import Observation, State
from semantics.equivalence.stand_ins import BEHAVIOURS, coq_prelude

HIGHEST_LEVEL = 8

_OBSERVER = """
Ltac show_goal := idtac;
  lazymatch goal with |- At ?e ?l => tryif is_evar e then idtac "G" l else idtac "E" e "G" l end.
Ltac observe setup t n := %s.
"""


def _without_timings(output):
    """What `Time` and `time` print differs from run to run."""
    return re.sub(r"[\d.]+ secs \([\d.]+u,[\d.]+s\)", "some time", output)


class Compiler:
    def __init__(self, coq, folder):
        self.command = coq.command
        self.version = coq.version
        self.library = coq.library
        self.folder = folder

    def run(self, *arguments, folder=None):
        return subprocess.run(
            [*self.command, "-q", "-w", "none", *map(str, arguments)],
            cwd=folder or self.folder,
            capture_output=True,
            text=True,
            timeout=300,
        )

    def attempt(self, text, *flags):
        (self.folder / "Probe.v").write_text(text)
        return self.run(*flags, "Probe.v")

    def output(self, text, *flags):
        done = self.attempt(text, *flags)
        assert done.returncode == 0, done.stderr
        return _without_timings(done.stdout)

    def each(self, preamble, texts, *flags):
        """What the toplevel prints for each text. It goes on after an error."""
        compiler = Path(self.command[0])
        top = [compiler.with_name("coqtop")] if compiler.name == "coqc" else [compiler, "repl"]
        script = [f"{preamble} Set Silent."]
        script += [f"Locate next_case. Module A.\n{text}\nReset A." for text in texts]
        done = subprocess.run(
            [*top, "-q", "-quiet", "-w", "none", *flags],
            input="\n".join(script) + "\n",
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        shown = re.sub(r"\w+ < |\?[\w']+", "", done.stdout)
        parts = [" ".join(part.split()) for part in shown.split("No object of basename next_case")]
        assert len(parts) == len(texts) + 1 and "Error" not in parts[0], done.stdout[-2000:]
        return parts[1:]

    def compile(self, file):
        done = self.run(file)
        assert done.returncode == 0, done.stderr

    def build(self, folder=None):
        """Compiles a `_CoqProject`'s files in the order listed, and returns what they print."""
        folder = folder or self.folder
        words = [word for word in (folder / "_CoqProject").read_text().split() if word != "-arg"]
        files = [word for word in words if word.endswith(".v")]
        assert files, "the project lists no file"
        printed = ""
        for file in files:
            done = self.run(*[w for w in words if w not in files], file, folder=folder)
            assert done.returncode == 0, done.stderr
            printed += _without_timings(done.stdout)
        return printed

    def observe(self, cases, preamble=""):
        """For each (tactic, number of goals, level of rejection): what Coq shows."""
        probe = 'eapply (at_start True); setup; t; [> show_goal .. ]; idtac "S"; gfail n'
        for level in range(HIGHEST_LEVEL + 1):
            probe = f'first [ {probe} | idtac "L" {level} ]'
        lines = [coq_prelude(), _OBSERVER % probe, preamble, "Goal True."]
        for tactic, goals, reject in cases:
            setup = {0: "close", 1: "idtac"}.get(goals, f"fork 90 {goals}")
            lines.append(
                f'idtac "@"; observe ltac:({setup}) ltac:(idtac; ({tactic})) integer:({reject}).'
            )
        printed = self.output("\n".join([*lines, "Abort."]))
        return [_parse(text) for text in printed.split("@")[1:]]


def _parse(text):
    *successes, last = text.split("S")
    states = []
    for success in successes:
        chosen = re.search(r"E\s+(\d+)", success)
        trails = re.sub(r"E\s+\d+", "", success).split("G")[1:]
        goals = tuple(tuple(map(int, re.findall(r"\d+", trail))) for trail in trails)
        states.append(State(goals, int(chosen.group(1)) if chosen else None))
    return Observation(tuple(states), int(re.search(r"L\s+(\d+)", last).group(1)))


def as_coq_shows(observation):
    """With no goal left, nothing shows the shared variable."""
    states = tuple(state if state.goals else State(()) for state in observation.successes)
    return Observation(states, observation.failure)


def swapped(witness, keep):
    """The witness with both definitions given the body of one side."""
    bodies = dict(re.findall(r"^Ltac (left|right)_side[^:]*:= (.*)$", witness, re.M))
    return re.sub(
        r"^(Ltac (?:left|right)_side[^:]*:= ).*$",
        lambda m: m[1] + bodies[keep],
        witness,
        flags=re.M,
    )


def differences_in_coq(coq, pairs, scenarios, generator):
    """The pairs over `a`, `b` and `c` that Coq tells apart with random stand-ins."""
    cases = []
    for pair in pairs:
        for _ in range(scenarios):
            values = {
                n: generator.choice(BEHAVIOURS).replace("K", str(10 * i))
                for i, n in enumerate("abc")
            }
            setting = (generator.choice([1, 1, 2, 2, 0]), generator.choice([0, 0, 1, 2]))
            bindings = " with ".join(
                f"{name} := (idtac; ({value}))" for name, value in values.items()
            )
            cases += [(f"let {bindings} in idtac; ({side})", *setting) for side in pair]
    seen = coq.observe(cases, "Notation G x y := (At x y). Notation P := (At _ nil).")
    return {pairs[i // 2 // scenarios] for i in range(0, len(cases), 2) if seen[i] != seen[i + 1]}
