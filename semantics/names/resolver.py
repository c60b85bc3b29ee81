"""The resolver: what the identifiers of a sentence mean, given all the files that are loaded."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator, Sequence

from semantics.names.declarations import Declarations
from semantics.names.denotations import Denotations
from semantics.names.globals import Globals
from semantics.names.occurrences import LATE_ROLES, Binding, Resolution, Step, resolve
from semantics.names.term_notations import TermNotations
from semantics.scope.document import Definition, Document, Notation, Site
from semantics.scope.macros import Macro, macros_of
from semantics.syntax import commands, tree
from semantics.syntax.chains import acts_when_evaluated
from semantics.syntax.notations import Production
from semantics.syntax.tokens import IDENT, NAME, Token
from semantics.tactics.entry import Role

_BINDERS = re.compile(r"(?:\b(?:fun|forall|exists|let|fix|cofix|with)\b|[λ∀∃{|])(?=([^,=]*))")


class Resolver:
    def __init__(self, loaded: Sequence[Document]) -> None:
        self.loaded = loaded
        self.globals = Globals(Declarations(loaded))
        self.term_notations = TermNotations(self.globals)
        self.notations = {f: Site(d, index) for d in loaded for f, index in d.notations.items()}
        self.denotations = Denotations(self.globals, self.term_notations, self.notations)
        self._versions: dict[object, list[Site]] = {}
        for document in loaded:
            for target, version in document.redefinitions:
                self._versions.setdefault(target, []).append(version.site)
        self.at = functools.cache(self._at)
        self.avoids_callers_names = functools.cache(self._avoids_callers_names)

    def _at(self, site: Site) -> Resolution:
        return self.resolve(site.document.sentence(site.sentence), site)

    def code_of(self, tactic: Definition) -> Resolution:
        """Without the other members of its sentence."""
        binding, whole = tactic.document.binding(tactic), self.at(tactic.site)
        return whole.inside(binding) if binding else whole

    def resolve(self, root: tree.Node, site: Site) -> Resolution:
        """As if the tree stood at the site."""
        return resolve(root, site.scope, (), lambda word: self.globals.is_constructor(word, site))

    def notations_in(self, code: Resolution) -> Iterator[Site]:
        """The `Tactic Notation`s that the code may use."""
        for node, reading in code.steps:
            if reading and not isinstance(reading.form, Production):
                continue
            words = {token.text for token in node.tokens()}
            for form in node.forms if isinstance(node, tree.Atom) else ():
                if form in self.notations and form.words <= words:
                    yield self.notations[form]

    def definitions_in(self, code: Resolution, site: Site) -> Iterator[Site]:
        """Each version of the definitions that the code names."""
        for token, role, binder, _ in code.occurrences:
            may_be_tactic = role in (Role.CALL, Role.ARGUMENT, Role.UNKNOWN) and not binder
            if may_be_tactic and (definition := site.scope.tactic(token.text)):
                yield definition.site
                yield from self._versions.get(definition, ())

    def reached(self, code: Resolution, site: Site | None = None) -> list[Site]:
        """The notations that the code may run. Given where it is written, the definitions too."""
        found: dict[Site, None] = {}
        pending = [(code, site)]
        while pending:
            code, at = pending.pop()
            calls = self.definitions_in(code, at) if at else ()
            for callee in (*self.notations_in(code), *calls):
                if callee not in found:
                    found[callee] = None
                    pending.append((self.at(callee), site and callee))
        return list(found)

    def steps_reached(self, code: Resolution, site: Site) -> list[Step]:
        """Its own steps, and those of all that it may call."""
        return [
            *code.steps,
            *(s for callee in self.reached(code, site) for s in self.at(callee).steps),
        ]

    def notation_of(self, form: Production) -> Notation | None:
        declared = (
            self.notations[form].document.notation_definitions if form in self.notations else ()
        )
        return next((notation for notation in declared if notation.form is form), None)

    def may_run_fresh(self, code: Resolution, site: Site) -> bool:
        return any(step.is_fresh for step in self.steps_reached(code, site))

    def _avoids_callers_names(self, definition: Definition) -> bool:
        """Whether a `fresh` may run while Coq looks the name up, and avoid its caller's names."""
        binding = definition.document.binding(definition)
        if binding and (binding.parameters or not acts_when_evaluated(binding.body)):
            return False
        return not binding or self.may_run_fresh(self.at(definition.site), definition.site)

    def callee_prints_names(self, code: Resolution, site: Site) -> bool:
        """Whether something that the code may call has a variable in the message of an `idtac`."""
        return any(self.at(callee).prints_names for callee in self.reached(code, site))

    def read_by_notations(self, code: Resolution) -> set[str]:
        """The names that its notations' bodies look up late, among the variables of their user."""
        sites = [*self.reached(code), *self.macros_in(code)]
        return set().union(*(late_names(self.at(notation)) for notation in sites))

    @functools.cached_property
    def _macros(self) -> list[Macro]:
        return macros_of(self.loaded)

    def hidden_binders(self, term: Sequence[Token], variables: set[str], site: Site) -> set[str]:
        """The variables that may give their value to a binder which the term does not spell."""
        texts = {token.text for token in term}
        if not variables or any(text.startswith("`") for text in texts):
            return variables
        meant = (self.globals.find(token.text, site) for token in term if token.kind == NAME)
        homes = [
            one.declaration.site for one in meant if one and one.is_abbreviation and one.declaration
        ]
        homes += [one.site for one in self.term_notations.in_force(term, site) if one.site]
        names = {name for name in variables if name.startswith("pat") and "'" in texts}
        for heading, _, body in (home.text.partition(":=") for home in homes):
            bound = re.findall(IDENT, " ".join(_BINDERS.findall(body)))
            names.update(set(bound).difference(re.findall(IDENT, heading)))
        return names & variables

    def macros_in(self, code: Resolution) -> list[Site]:
        """The term notations with an `ltac:(…)` that the code may use."""
        texts = (token.text for term in code.terms if self._macros for token in term)
        words = {part for text in texts for part in (text, text.rpartition(".")[2])}
        words.update(found.token.text for found in code.occurrences if self._macros)
        return list(dict.fromkeys(site for site, needed in self._macros if needed <= words))


def late_names(code: Resolution) -> set[str]:
    """The names that an Ltac variable would take, although the code binds no such variable."""
    return {
        found.token.text
        for found in code.occurrences
        if (found.binder is None and (found.role in LATE_ROLES or found.role == Role.UNKNOWN))
        or (found.binder and found.binder.kind == Binding.INTRODUCED)
    }


def is_read_late(site: Site) -> bool:
    """A definition resolves the names of its terms at once. A proof does so as it runs."""
    return site.kind in (commands.TACTIC, commands.COMMAND)
