"""The rules and lints that flags, `ltac.toml` and rule files turn on."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from refactor.checking.choice import Choice
from refactor.checking.fragments import repeated_fragment
from refactor.project.files import read_settings_text, shown
from refactor.project.project import Project
from refactor.project.settings import NAME, Settings
from refactor.system import cache
from rules.admission import Judgements, admit, arrange
from rules.catalogue import DEFAULT, USER, catalogue, names_of, pick, require_known, without_undone
from rules.lints import LINTS
from rules.lints.lint import BUGS, Lint
from rules.rule import Rule, RuleError, did_you_mean, parse_rules, read_toml

DEFAULT_GROUPS = (*DEFAULT, BUGS)


class Selection(NamedTuple):
    rules: list[Rule]
    lints: list[Lint]
    known: set[str]
    """Every name and group, selected or not."""

    @property
    def reads_all_proofs(self) -> bool:
        """Whether a finding can depend on more of another file than its interface."""
        return any(lint.name == repeated_fragment().name for lint in self.lints)


def every_lint(project: Project | None = None) -> list[Lint]:
    return [*LINTS, repeated_fragment(project)]


def own_rules(root: Path, settings: Settings, rule_files: Sequence[str]) -> list[Rule]:
    """Those of `ltac.toml`, of the files that it names, and of `--rules`. Not yet proved."""
    named = [*(root / name for name in settings.rules), *map(Path, rule_files)]
    rules: list[Rule] = []
    for path in {
        os.path.realpath(path): path
        for path in ([root / NAME, *named] if settings.has_rules else named)
    }.values():
        text = read_settings_text(path)
        stray = set(read_toml(text, shown(path))) - {"rule"}
        if stray and path.name != NAME:
            hint = did_you_mean(min(stray), ["rule"]) or "; write each rule under `[[rule]]`"
            raise RuleError(f"{shown(path)}: unknown key `{min(stray)}`{hint}")
        rules += parse_rules(text, shown(path))
    return rules


def admitted(rules: Sequence[Rule], root: Path) -> list[Rule]:
    """Proofs are remembered, so that a rule costs its proof only when it changes."""
    if not rules:
        return []
    key = f"judgements {root}"
    remembered = cache.load(key) or {}
    judged: Judgements = {f: remembered[f] for r in rules if (f := r.fingerprint) in remembered}
    try:
        return [admit(rule, judged) for rule in rules]
    finally:
        if judged.keys() - remembered.keys():
            cache.store(key, judged)


def with_built_in(own: Sequence[Rule]) -> list[Rule]:
    return arrange(catalogue(), own, [*names_of(every_lint()), "default"])


def select(project: Project, choice: Choice) -> Selection:
    """Users' rules are on unless `--select` leaves them out, or they are ignored."""
    settings, lints = project.settings, every_lint(project)
    own = own_rules(project.root, settings, choice.rule_files)
    rules = with_built_in(admitted(own, project.root))
    known = names_of([*rules, *lints]) | {"default"}
    require_known([*choice.select, *choice.ignore], known)
    require_known([*settings.select, *settings.ignore], known, f"{shown(project.root / NAME)}: ")
    chosen = {*(choice.select or [*(settings.select or ["default"]), USER])}
    chosen.update(DEFAULT_GROUPS if "default" in chosen else ())
    ignored = {*choice.ignore, *(set(settings.ignore) - set(choice.select))}
    picked = without_undone(pick(rules, chosen, ignored))
    return Selection(picked, pick(lints, chosen, ignored), known)
