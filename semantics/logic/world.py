"""The embedded logic as a world for tactics to run in."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Mapping

from semantics.core import terms as core
from semantics.core.printing import show
from semantics.core.substitution import Substitution
from semantics.core.terms import Expr
from semantics.core.world import Failure, State, Subject, Success, Unsupported, World
from semantics.logic import elaboration, formulas, patterns
from semantics.logic.coq_tactics import CoqTactics, reduce_head, unfolding
from semantics.logic.formulas import Gallina, Name
from semantics.logic.goals import Goal, Work
from semantics.logic.reading import HOLE, Context, Identifier, Reader, Refusal
from semantics.logic.thesis_tactics import ThesisTactics
from semantics.scope.document import Definition


class LogicWorld(World):
    def __init__(
        self,
        facts: Mapping[str, Gallina],
        body_of: Callable[[Definition], Expr],
        paper: bool = False,
        fired: Callable[[str], None] = lambda _rule: None,
        section: Collection[str] = (),
    ) -> None:
        """`facts` gives the type of each name declared outside the goal."""
        self._facts = facts
        self._body_of = body_of
        self._paper = paper
        self._fired = fired
        self._section = section

    def resolve(self, name: core.Ref, state: State) -> Expr:
        is_fact = name.argument and name.name in self._facts
        if name.definition is not None and not is_fact:
            return self._body_of(name.definition)
        is_hypothesis = any(name.name in goal.names for goal in state.goals)
        if ThesisTactics.has(name.name) and not (name.argument and (is_fact or is_hypothesis)):
            # As a name, `intros` is Coq's own definition, which has an empty list of patterns.
            is_idle = name.argument and name.name == "intros" and not self._paper
            return core.IDTAC if is_idle else core.Atom((name.name,), origin=name.origin)
        if name.argument or is_hypothesis or name.name in self._facts:
            return core.Build("name", (name.name,), origin=name.origin)
        raise Unsupported(f"the tactic `{name.name}`", name)

    def run(self, atom: core.Atom, state: State) -> Failure | Success | Expr:
        name = str(atom.parts[0])
        is_known = (ThesisTactics if self._paper else CoqTactics).has(name)
        if atom.parts == ("revgoals",):
            return Success(State(state.goals[::-1], state.store))
        if not is_known or any(not form.builtin for form in atom.forms):
            raise Unsupported(f"the tactic `{_written(atom)}`", atom)
        if len(state.goals) != 1:
            return core.Each(atom, origin=atom.origin)
        work, reader = Work(state.store, self._facts, self._section), Reader(atom.parts, atom)
        reader.index = 1
        arguments = (work, state.goals[0], reader)
        use = ThesisTactics(*arguments, self._fired) if self._paper else CoqTactics(*arguments)
        try:
            outcome = use.run(name)
        except Refusal as refusal:
            # Whatever it has not read might have made it succeed.
            if not reader.only_names_remain():
                raise reader.unsupported() from None
            return Failure(0, str(refusal))
        except Unsupported as unsupported:
            raise unsupported.at(atom) from None
        reader.finish()
        return outcome if isinstance(outcome, Expr) else Success(State(tuple(outcome), work.store))

    def build(self, term: core.Build, state: State) -> Failure | tuple[Expr, State]:
        reader = Reader(term.parts, term)
        if self._paper and len(term.parts) == 1 and str(reader.next).isdecimal():
            return core.Int(int(str(reader.next))), state
        try:
            content = self._datum(term, reader, state.goals[0])
        except Refusal as refusal:
            return Failure(0, str(refusal))
        except Unsupported as unsupported:
            raise unsupported.at(term) from None
        reader.finish()
        return core.Datum(content), state

    def _datum(self, term: core.Build, reader: Reader, goal: Goal) -> Hashable:
        types = elaboration.in_scope(self._facts, goal.hypotheses)
        match term.kind:
            case "name" if reader.next not in types and reader.next not in ("True", "False", "I"):
                return Identifier(reader.name())
            case "constr" | "name":
                built = reader.term()
            case "ident":
                return Identifier(reader.name())
            case "fresh":
                pieces = []
                while part := reader.next:
                    quoted = isinstance(part, str) and part[0] == '"' and reader.accept(part)
                    pieces.append(str(part)[1:-1] if quoted else reader.name())
                held = [v.content for v in term.avoids if isinstance(v, core.Datum)]
                taken = {*types, *(v.text for v in held if isinstance(v, Identifier))}
                return Identifier(formulas.fresh("".join(pieces) or "H", taken))
            case "type of":
                return elaboration.type_of(reader.primary(), types)
            case "eval":
                reduce = _reduction(reader)
                reader.expect("in")
                built = reduce(reader.primary())
            case "context":
                context = reader.next
                if not isinstance(context, core.Datum) or not isinstance(context.content, Context):
                    raise Refusal("a context is expected")
                reader.index += 1
                reader.expect("[")
                built = formulas.replace(context.content.around, {HOLE: reader.term()})
                reader.expect("]")
            case _:
                raise reader.unsupported()
        elaboration.type_of(built, types)
        return built

    def next_match(
        self, pattern: core.Pattern, subject: Subject, state: State, cursor: Hashable
    ) -> tuple[Substitution, Hashable] | None:
        if not isinstance(cursor, tuple):
            try:
                cursor = tuple(tuple(way.items()) for way in self._ways(pattern, subject, state))
            except Refusal:
                return None
            except Unsupported as unsupported:
                raise unsupported.at(pattern) from None
        if not cursor:
            return None
        return {name: core.Datum(value) for name, value in cursor[0]}, cursor[1:]

    def _ways(
        self, pattern: core.Pattern, subject: Subject, state: State
    ) -> list[patterns.Bindings]:
        if subject.term is None:
            return list(patterns.match_goal(pattern, state.goals[0], subject.reverse))
        content = subject.term.content if isinstance(subject.term, core.Datum) else None
        term = Name(content.text) if isinstance(content, Identifier) else content
        return (
            list(patterns.match_term(pattern.conclusion, term)) if isinstance(term, Gallina) else []
        )


def _written(atom: core.Atom) -> str:
    return " ".join(atom.origin.node.text.split()) if atom.origin else show(atom)


def _reduction(reader: Reader) -> Callable[[Gallina], Gallina]:
    if reader.accept("unfold"):
        symbols = unfolding(reader)
        return lambda term: formulas.normal(term, symbols)
    reductions: dict[str, Callable[[Gallina], Gallina]] = {
        "hnf": formulas.unfolded,
        "red": reduce_head,
        "simpl": lambda term: term,
        **dict.fromkeys(("cbv", "lazy", "compute", "vm_compute"), formulas.normal),
    }
    for name, reduce in reductions.items():
        if reader.accept(name):
            return reduce
    raise reader.unsupported()
