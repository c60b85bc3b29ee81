"""A short run of the generator of name clashes. `python -m benchmarks clashes` makes a long one."""

import pytest
from support.clashes import EDITS, THEMES, Outcome, Trials

from refactor.changes import moving


@pytest.mark.parametrize("theme", THEMES)
@pytest.mark.slow
def test_edits_leave_goals_messages_and_terms_as_they_were(coq, theme):
    outcome = Trials(coq, theme).run(range(700 if theme == "plain" else 300), Outcome())
    assert set(outcome.edits) == set(EDITS)
    assert [(case.text, case.edited) for case, _, _ in outcome.faults] == []


@pytest.mark.slow
def test_a_global_that_is_not_qualified_is_found(coq, monkeypatch):
    monkeypatch.setattr(moving, "global_spelling", lambda _, found, *rest: found.token.text)
    monkeypatch.setattr(moving, "misreading", lambda *_: None)
    assert Trials(coq).run(range(700), Outcome()).faults
