"""The built-in tactics of Coq and ssreflect. To teach `ltac` another, add an entry here.

Where several entries have the same leading words, the first whose grammar fits decides. The
grammars follow `g_tactic.mlg`, `coretactics.mlg`, `extratactics.mlg` and `ssrparser.mlg`.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence

from semantics.tactics.entry import PROMISES, Builtin, Trait

PHRASES = {
    "number": "<digits> | † <integer>",
    "numbers": "at [ - ] <index> { <index> }",
    "index": "<digits> | † <occurrence>",
    "binding": "( [ <digits> | <label> ] := <lterm> )",
    "bindings": "<binding> { <binding> } | <term> { <term> }",
    "bound": "[ † > ] <term> [ with <bindings> ]",
    "place": "[ <hypothesis> | ( <part> of <hypothesis> ) ] [ <numbers> ]",
    "part": "type | value",
    "clause": "in * [ |- [ * ] ] | in <place> { , <place> } [ |- [ * [ <numbers> ] ] ] | <numbers>"
    " | † in * [ |- * ] <numbers>",
    "in": "[ in <hypothesis> ]",
    "cases": """'[' { <pattern> } { '|' { <pattern> } | † || { <pattern> } } ']' | () | † '[]'
        | ( <pattern> , <pattern> { , <pattern> } ) | ( <pattern> & <pattern> { & <pattern> } )
        | † ( [ <pattern> ] )""",
    "naming": "? [ <new> ] | <new>",
    "simple": """_ | ? | <naming> | -> | <- | <cases> | '[' = { <pattern> } ']'
        | [= { <pattern> } ']'""",
    "pattern": "* | ** | <simple> { ‡ % <term> }",
    "quantified": "<name> | † <digits>",
    "as": "[ as <cases> | † as <variable> ]",
    "case": "[ † > ] <subject> [ with <bindings> ] <as> [ eqn : <naming> ] [ <clause> ]",
    "rewrite": "[ -> | <- ] [ <digits> ] [ ! | ? ] <bound>",
    "global": "<reference> | † <string> [ % <label> ]",
    "unfolding": "<global> [ <numbers> ] { , <global> [ <numbers> ] }",
    "deltas": "[ - ] '[' <global> { <global> } ']'",
    "flags": """<deltas>
        | { beta | iota | zeta | match | fix | cofix | † head | delta [ <deltas> ] }""",
    "redex": "<global> [ <numbers> ] | † <term> [ <numbers> ]",
    "occurrences": "<term> [ <numbers> ] { , <term> [ <numbers> ] }",
    "databases": "with * | with <database> { <database> }",
    "hints": "[ using <term> { , <term> } ] [ <databases> ]",
    "move": "at top | at bottom | after <hypothesis> | before <hypothesis>",
    "definition": "( <new> [ † <binders> ] := <lterm> ) | <term> [ as <new> ]",
    "fixpoints": "with ( <new> [ <binders> ] : <ltype> ) { ( <new> [ <binders> ] : <ltype> ) }",
    "by": "[ by <tactic> ]",
    # ssreflect
    "switch": "'{' { <digits> | - | + | <hypothesis> } '}'",
    "simplify": "// | /= | //= | / <digits> [ / | = | /= | / <digits> = ] | // <digits> =",
    "item": """_ | * | ** | > | ? | + | ++ | - | -> | <- | <simplify> | <switch> | / <view> | '[]'
        | -/ [ / | = | /= ] | -/ <view> | '[' : { <new> } ']' | [: { <new> } ']'
        | '[' [ ^ | ^~ | ^ ~ | = ] <branches> ']' | [= <branches> ']'""",
    "branches": "{ <item> | <new> | '|' | || | '|||' | |- | |-> }",
    "intros": "=> { <item> | <new> }",
    "generalized": ": { <switch> | / | <term> }",
    "goal": """in { <switch> | , | * | |- | [ @ ] <hypothesis> | ( <hypothesis> )
        | ( [ @ ] <new> := <lterm> ) }""",
    "stack": """{ / <view> } [ [ <new> | _ | ? | + | [ <switch> ] [ -> | <- ] ] <generalized> ]
        [ <switch> | -> | <- ] [ <intros> ] [ <goal> ]""",
    "rules": "{ - | -/ | ! | ? | <digits> | <simplify> | / | <switch> | <term> }",
    "tactics": "'[]' | '[' { <tactic> } ']' | <tactic>",
    "statement": """[ have | suff | suffices ] { <item> | @ } [ <new> { <item> } ] [ <binders> ]
        [ : <late> ] [ := [ <late> ] ] [ by <tactics> ]""",
    "assumption": """[ suff | suffices ] { <item> | <new> | , } : { <switch> | [ @ ] <hypothesis>
        | ( <hypothesis> ) | ( [ @ ] <new> := <lterm> ) } / <late> [ by <tactics> ]""",
}

T = Trait
_ONE, _KEEPS = T.ONE_SUCCESS, T.KEEPS_GOAL
_SIMPLE = T.ONE_SUCCESS | T.GOAL_LOCAL
_CLOSES, _PROGRESSES = T.CLOSES, T.PROGRESSES
_CONVERTS = _SIMPLE | _KEEPS
_TEST = T.NAMED | T.ONLY_TESTS | _KEEPS
_ELIMINATES = T.INVENTS | T.CLEARS
_INTRODUCES = _SIMPLE | _KEEPS | _PROGRESSES | T.NAMEABLE
_ADDS = T.DECLARES | T.NAMEABLE | T.REPEATABLE
_AUTO = T.SEARCHES_CORE | T.LOCAL_WHEN_BARE | T.NEVER_FAILS | T.CLOSES_OR_KEEPS
_EVAL = T.VALUE | T.NEEDS_GOAL
_CASES = "<case> { , <case> } [ using <bound> ] [ † <clause> ]"
_APPLY = (
    "<bound> { , <bound> } [ in <hypothesis> [ as <pattern> ] { † , <place> [ as <pattern> ] } ]"
)
_INVERSION = """[ <name> | <digits> ] <as> [ † using <term> ]
    [ † in <hypothesis> { <hypothesis> } ]"""
_BY = "<args> by <tactic3>"
_HAVE = "<lterm> | <lterm> by <hint4>"
_STACK = "=> <intros> | : <args> => <intros> | / <args> => <intros>"

# fmt: off
_COQ = (
    # Closing a goal
    Builtin("assumption", "", T.NAMED | _SIMPLE | _CLOSES, "="),
    # These run `intros` in all goals before they go on, so they do not take the goals in turn.
    Builtin("reflexivity", "", T.NAMED | _ONE | _CLOSES, "="),
    Builtin("eassumption", "", T.NAMED | _SIMPLE | _CLOSES),
    Builtin("etransitivity, admit, f_equal", "", T.NAMED, "="),
    Builtin("exact", "<term>", _ONE | _CLOSES, "="),
    Builtin("eexact, exact_no_check, native_cast_no_check, vm_cast_no_check", "<term>",
            T.NAMED | _CLOSES | T.OPEN_TERMS),
    Builtin("refine, simple refine, notypeclasses refine, simple notypeclasses refine", "<term>",
            T.INVENTS | T.OPEN_TERMS),
    Builtin("contradiction", "[ <bound> ]", T.CLOSES_WHEN_BARE, "="),
    Builtin("congruence", "[ † <number> ] [ † with <term> { <term> } ]",
            _ONE | _CLOSES, "="),
    Builtin("simple congruence", "[ <number> ] [ with <term> { <term> } ]"),
    Builtin("discriminate", "[ <subject> [ † with <bindings> ] ]",
            _ONE | T.CLOSES_WHEN_BARE, "="),
    Builtin("ediscriminate", "[ <subject> [ with <bindings> ] ]", T.OPEN_TERMS),
    Builtin("tauto, dtauto", "", T.NAMED | _CLOSES),
    Builtin("give_up, setoid_reflexivity, solve_constraints, optimize_heap", "", T.NAMED),
    # Applying
    Builtin("apply, eapply", _APPLY, _SIMPLE | T.DECLARES, "="),
    Builtin("apply", "[ -> | <- ] <term> <in>", _SIMPLE),
    Builtin("simple apply", "<bound>", 0, "="),
    Builtin("simple eapply", "<bound>", 0, "="),
    Builtin("simple apply, simple eapply", _APPLY, T.DECLARES),
    Builtin("autoapply", "<term> with <database>", T.OPEN_TERMS),
    Builtin("split, left, right", "[ with <bindings> ]", T.NAMED | _SIMPLE | T.INVENTS, "=",
            "with <args>"),
    Builtin("esplit, eleft, eright", "[ with <bindings> ]", T.NAMED | T.INVENTS, "=",
            "with <args>"),
    Builtin("constructor", "[ <number> [ with <bindings> ] ]",
            T.HAS_ALTERNATIVES | T.LOCAL_WHEN_BARE | T.INVENTS, "="),
    Builtin("econstructor", "[ <number> [ with <bindings> ] ]", T.HAS_ALTERNATIVES | T.INVENTS,
            "="),
    Builtin("exists, eexists", "[ <term> { , <term> } | † <bindings> { , <bindings> } ]", 0, "="),
    Builtin("transitivity, absurd", "<term>", T.NAMED, "="),
    Builtin("cut", "<type>", T.NAMED | _ONE | _PROGRESSES | T.REPEATABLE, "="),
    Builtin("lapply, elimtype, casetype, now_show", "<term>", T.NAMED),
    Builtin("exfalso", "", T.NAMED | _CONVERTS),
    Builtin("symmetry", "[ <clause> ]", T.NAMED | _KEEPS | T.REPEATABLE, "=", "in <args>"),
    Builtin("setoid_symmetry", "<in>"),
    Builtin("setoid_transitivity, setoid_etransitivity", "[ <term> ]"),
    Builtin("stepl, stepr", "<term> <by>", extent="<args> | <args> by <tactic4>"),
    # The context
    Builtin("intro", "[ <new> [ <move> ] | † <move> ]", _INTRODUCES, "="),
    Builtin("intros until", "<quantified>", _CONVERTS | T.INVENTS, "="),
    Builtin("intros", "{ <pattern> }", _INTRODUCES | T.DECLARES | T.NEVER_FAILS, "="),
    Builtin("eintros", "{ <pattern> }", T.NAMEABLE | T.DECLARES, "="),
    Builtin("revert dependent, clear dependent", "<hypothesis>", _ONE | T.CLEARS | T.REVERTS),
    Builtin("generalize dependent", "<term>", _ONE | T.CLEARS | T.REVERTS),
    Builtin("revert", "<hypothesis> { <hypothesis> }",
            _ONE | _KEEPS | _PROGRESSES | T.CLEARS | T.REVERTS, "="),
    Builtin("clear", "[ - ] { <hypothesis> } | † <digits>",
            _ONE | _KEEPS | T.CLEARS | T.IGNORES_MISSING, "="),
    Builtin("clearbody", "<hypothesis> { <hypothesis> }", _KEEPS, "="),
    Builtin("rename", "<name> into <new> { , <name> into <new> }", _ONE | _KEEPS | T.CLEARS, "="),
    Builtin("move", "<hypothesis> <move>", _KEEPS | T.CLEARS, "="),
    Builtin("generalize", """<term> [ <numbers> ] [ † as <new> ] { <term> }
            { , <term> [ <numbers> ] [ † as <new> ] }""",
            _ONE | _KEEPS | T.DECLARES | T.REPEATABLE | T.REVERTS, "="),
    Builtin("specialize", "<bound> [ as <pattern> ]", T.CLEARS, "="),
    Builtin("pose proof", "( <new> := <lterm> )", _ONE | _KEEPS | _ADDS, extent=""),
    Builtin("pose proof", "<lterm> as <new>", _ONE | _KEEPS | _ADDS, "=", ""),
    Builtin("pose proof", "<term>", _ONE | _KEEPS | _ADDS, "=", ""),
    Builtin("pose proof", "<lterm> [ as <pattern> ]", _ONE | _ADDS, "=", ""),
    Builtin("pose proof, epose proof", "( <new> := <lterm> ) | <lterm> [ as <pattern> ]",
            _ONE | _ADDS | T.OPEN_TERMS, extent="<lterm> | <lterm> as <args>"),
    Builtin("pose", "<definition>", _ONE | _KEEPS | _ADDS, "="),
    Builtin("epose", "<definition>", _ADDS | T.OPEN_TERMS),
    Builtin("set", "( <new> := <lterm> ) [ <clause> ] | † <definition> [ <clause> ]",
            _ONE | _KEEPS | T.DECLARES | T.NAMEABLE, "="),
    Builtin("eset", "<definition> [ <clause> ]", T.DECLARES | T.NAMEABLE | T.OPEN_TERMS),
    Builtin("remember", "<term> [ as <new> ] [ eqn : <naming> ] [ <clause> ]",
            _KEEPS | T.DECLARES | _ELIMINATES, "="),
    Builtin("eremember", "<term> [ as <new> ] [ eqn : <naming> ] [ <clause> ]",
            T.DECLARES | _ELIMINATES | T.OPEN_TERMS),
    Builtin("assert", """( <new> := <lterm> ) | ( <new> : <ltype> ) by <tactic>
            | <type> [ as <new> ] by <tactic>""", _KEEPS | _ADDS, "="),
    Builtin("assert, enough", "( <new> : <ltype> ) <by> | <type> [ as <pattern> ] <by>", _ADDS,
            "=", f"<args> | {_BY}"),
    Builtin("eassert, eenough", """( <new> := <lterm> ) | ( <new> : <ltype> ) <by>
            | <type> [ as <pattern> ] <by>""", _ADDS | T.OPEN_TERMS, extent=f"<args> | {_BY}"),
    Builtin("fix", "<new> <digits> [ <fixpoints> ]"),
    Builtin("cofix", "<new> [ <fixpoints> ]"),
    # Case analysis
    Builtin("destruct, induction", _CASES, _SIMPLE | T.DECLARES | _ELIMINATES, "="),
    Builtin("edestruct, einduction", _CASES, T.DECLARES | _ELIMINATES, "="),
    Builtin("elim, eelim", "<bound> [ using <bound> ]", 0, "="),
    Builtin("case", "<bound>", 0, "="),
    Builtin("case, ecase", _CASES, T.DECLARES | _ELIMINATES),
    Builtin("simple induction, simple destruct", "<quantified>", _ELIMINATES),
    Builtin("inversion", _INVERSION, _ONE | T.DECLARES | _ELIMINATES,
            "="),
    Builtin("inversion_clear", _INVERSION, _ONE | T.DECLARES | _ELIMINATES, "="),
    Builtin("simple inversion", _INVERSION, _ONE | T.DECLARES | _ELIMINATES),
    Builtin("dependent inversion, dependent inversion_clear, dependent simple inversion",
            "<quantified> <as> [ with <term> ]", T.DECLARES | _ELIMINATES),
    Builtin("dependent induction, dependent destruction", "<name>", _ELIMINATES,
            module="Program.Equality"),
    Builtin("inversion_sigma", "[ <hypothesis> [ as <pattern> ] ]", _ELIMINATES),
    Builtin("injection", "[ <subject> [ † with <bindings> ] ] [ as { <pattern> } ]", T.CLEARS,
            "="),
    Builtin("einjection, simple injection, simplify_eq, esimplify_eq",
            "[ <subject> [ with <bindings> ] ] [ as { <pattern> } ]", T.CLEARS),
    Builtin("decompose", "[ sum | record | '[' <term> { <term> } ']' ] <term>", _ELIMINATES),
    Builtin("decide", "equality | <term> with <term>", _ELIMINATES | T.SEARCHES_CORE),
    Builtin("destruct_with_eqn", "[ : <new> ] <name> | [ : <new> ] <term>", _ELIMINATES),
    Builtin("destauto", "<in>", _ELIMINATES),
    Builtin("case_eq", "<term>", T.NAMED),
    Builtin("contradict, absurd_hyp, destr_eq, find_equiv, destruct_all, false_hyp",
            "<term> { <term> }", T.NAMED | _ELIMINATES),
    Builtin("compare", "<term> { <term> }", T.NAMED | _ELIMINATES | T.SEARCHES_CORE),
    Builtin("functional induction", "<term> { <term> } [ using <bound> ] [ as <pattern> ]",
            T.UNPREDICTABLE | _ELIMINATES),
    Builtin("functional inversion", "<quantified> [ <reference> ]", T.UNPREDICTABLE | _ELIMINATES),
    Builtin("generalize_eqs, generalize_eqs_vars, specialize_eqs, dependent generalize_eqs,"
            " dependent generalize_eqs_vars", "<hypothesis>", _ELIMINATES),
    # Rewriting
    Builtin("rewrite", "<rewrite> { , <rewrite> } [ <clause> ] <by>", T.GOAL_LOCAL, "=",
            f"<args> <clause> | {_BY}"),
    Builtin("erewrite", "<rewrite> { , <rewrite> } [ <clause> ] <by>", 0, "=",
            f"<args> <clause> | {_BY}"),
    Builtin("rewrite *", "[ -> | <- ] <term> { <in> | <numbers> } <by>", T.OPEN_TERMS,
            extent=""),
    Builtin("setoid_rewrite", "[ -> | <- ] <bound> [ <numbers> ] <in>", T.OPEN_TERMS, "="),
    Builtin("setoid_rewrite", "[ -> | <- ] <bound> { <in> | <numbers> }", T.OPEN_TERMS),
    Builtin("cutrewrite, dependent rewrite", "[ -> | <- ] <term> <in>"),
    Builtin("rewrite_all, substitute", "<rewrite>"),
    Builtin("replace", "[ -> | <- ] <term> [ with <term> ] [ <clause> ] <by>",
            extent=f"<args> <clause> | {_BY}"),
    Builtin("autorewrite", """[ † -> | † <- ] [ † * ] with <database> { <database> }
            [ <clause> ] [ † using <tactic> ]""", T.SEARCHES_ALL, "=",
            "<args> <clause> | <args> using <tactic4>"),
    Builtin("rewrite_db", "<database> <in>", T.SEARCHES_ALL),
    Builtin("rewrite_strat", "<unknown> <in>", T.SEARCHES_ALL),
    Builtin("subst", "{ <hypothesis> }", _ONE | _KEEPS | T.LOCAL_WHEN_BARE | T.CLEARS, "="),
    Builtin("simple subst", "", T.CLEARS),
    # Conversion
    Builtin("change", "<shape> [ † <numbers> ] with <term> [ <clause> ] | <type> | <term> <clause>",
            _ONE | _KEEPS, "="),
    Builtin("change_no_check", "[ <shape> [ <numbers> ] with ] <term> [ <clause> ]", _KEEPS),
    Builtin("red, hnf", "[ <clause> ]", _CONVERTS, "="),
    Builtin("simpl", "[ † head ] [ † <deltas> ] [ <redex> ] [ <clause> ]",
            _CONVERTS | T.NEVER_FAILS, "="),
    Builtin("vm_compute, native_compute", "[ <redex> ] [ <clause> ]", _KEEPS, "="),
    Builtin("cbv, lazy", "<flags> [ <clause> ]", _CONVERTS, "="),
    Builtin("cbn", "<flags> [ <clause> ]", _CONVERTS | T.NEVER_FAILS, "="),
    Builtin("compute", "[ <deltas> ] [ <clause> ]", _CONVERTS, "cbv"),
    Builtin("unfold", "<unfolding> [ <clause> ]", _CONVERTS, "="),
    Builtin("fold", "<term> { <term> } [ <clause> ]", _ONE | _KEEPS, "="),
    Builtin("pattern", "<occurrences> [ <clause> ]", _KEEPS | T.NEEDS_GOAL, "="),
    Builtin("autounfold, autounfold_one", "[ <databases> ] [ <clause> ]", _KEEPS),
    Builtin("with_strategy", """[ opaque | transparent | expand | [ - ] <number> ] <deltas>
            <tactic>""", extent="<args> [ <args> ] <tactic3>"),
    # Automation
    Builtin("trivial", "[ † using <term> { , <term> } ] [ <databases> ]", _AUTO, "="),
    Builtin("auto, eauto", "[ <number> ] <hints>", _AUTO, "="),
    Builtin("dfs eauto", "[ <number> ] <hints>", T.SEARCHES_CORE),
    Builtin("info_auto, info_eauto, info_trivial, debug auto, debug eauto, debug trivial",
            "[ <number> ] <hints>", T.SEARCHES_CORE | T.PRINTS),
    Builtin("typeclasses eauto", "[ † bfs | † dfs | † best_effort ] [ <number> ] [ <databases> ]",
            T.HAS_ALTERNATIVES, "typeclasses_eauto"),
    Builtin("now", "<tactic>", T.SEARCHES_ALL, "=", "<tactic4>"),
    Builtin("easy", "", T.NAMED | _CLOSES | T.GOAL_LOCAL | T.SEARCHES_ALL | T.IS_HOOK),
    Builtin("easy'", "", T.NAMED | T.SEARCHES_ALL),
    Builtin("intuition_solver", "", T.NAMED | T.SEARCHES_ALL | T.IS_HOOK),
    Builtin("intuition, dintuition", "[ <tactic> ]", T.SEARCHES_ALL | T.EVALUATES | _ELIMINATES,
            extent="| <tactic4>"),
    Builtin("firstorder, gintuition", """[ <tactic> ] [ using <reference> { [ , ] <reference> } ]
            [ <databases> ]""", T.SEARCHES_ALL | _ELIMINATES, extent="""| <tactic4> | using <args>
            | with <args> | <tactic4> using <args> | <tactic4> with <args>"""),
    Builtin("bapply, time_constr", "<unknown>", T.NAMED | T.UNPREDICTABLE),
    # Tests
    Builtin("is_var, is_evar", "<term>", _TEST | _ONE, "="),
    Builtin("has_evar, is_const", "<term>", _TEST, "="),
    Builtin("is_ground, is_ind, is_constructor, is_fix, is_cofix, is_proj, not_evar,"
            " is_section_var", "<term>", _TEST),
    Builtin("constr_eq, constr_eq_strict, constr_eq_nounivs", "<term> <term>", _TEST | _ONE),
    Builtin("convert", "<term> <term>", T.NAMED),
    Builtin("guard", "<index> [ = | < | <= | > | >= ] <index>"),
    Builtin("assert_fails", "<tactic>", T.ONLY_TESTS | T.EVALUATES, extent="<tactic3>"),
    Builtin("assert_succeeds", "<tactic>", T.ONLY_TESTS, extent="<tactic3>"),
    # Goals and existential variables
    Builtin("revgoals", "", T.NAMED | _ONE | T.NEVER_FAILS | T.SEES_ALL_GOALS),
    Builtin("shelve", "", T.NAMED | _ONE | T.NEVER_FAILS),
    Builtin("shelve_unifiable", "", T.NAMED | T.SEES_ALL_GOALS),
    Builtin("cycle, swap", "{ [ - ] <number> }", T.SEES_ALL_GOALS),
    Builtin("unshelve", "<tactic>", 0, "=", "<tactic1>"),
    Builtin("unify", "<term> <term> [ † with <database> ]", T.NEEDS_GOAL, "="),
    Builtin("evar", "( <new> : <lterm> ) | <term>", _KEEPS | T.NAMEABLE),
    Builtin("instantiate", "[ <binding> [ <clause> ] ]", T.NAMED, extent="( <args> ) <clause>"),
    Builtin("hget_evar", "<number>", T.INVENTS),
    Builtin("head_of_constr", "<new> <term>"),
    Builtin("hresolve_core", "( <new> := <term> ) [ <numbers> ] in <term>"),
    Builtin("progress_evars", "<tactic>", extent="<tactic4>"),
    Builtin("transparent_abstract", "<tactic> [ using <label> ]",
            extent="<tactic3> | <tactic3> using <one>"),
    # Reporting
    Builtin("infoH", "<tactic>", T.PRINTS, extent="<tactic4>"),
    Builtin("restart_timer, finish_timing", "[ ( <string> ) ] [ <string> ]", T.PRINTS),
    Builtin("start ltac, stop ltac, reset ltac, show ltac",
            "profiling | profile [ cutoff <digits> | <string> ]", T.PRINTS),
    Builtin("abstract, idtac", "<unknown>", T.OF_LTAC),
    Builtin("only", "<unknown>", T.OF_LTAC | T.SEES_ALL_GOALS),
    Builtin("time", "<unknown>", T.OF_LTAC | T.PRINTS),
    Builtin("timeout", "<unknown>", T.OF_LTAC | T.TIMED),
    Builtin("alloc_limit", "<digits> Mw <tactic> | <digits> kw <tactic>", T.TIMED,
            extent="<one> <one> <tactic4>"),
    # Values
    Builtin("eval red, eval hnf", "in <term>", _EVAL, "="),
    Builtin("eval simpl, eval vm_compute, eval native_compute",
            "[ † <deltas> ] [ <redex> ] in <term>", _EVAL, "="),
    Builtin("eval cbv, eval cbn, eval lazy", "<flags> in <term>", _EVAL, "="),
    Builtin("eval compute", "[ <deltas> ] in <term>", _EVAL, "eval cbv"),
    Builtin("eval unfold", "<unfolding> in <term>", _EVAL, "="),
    Builtin("eval pattern", "<occurrences> in <term>", _EVAL, "="),
    Builtin("eval fold", "<term> { <term> } in <term>", _EVAL),
    Builtin("type of, type_term", "<term>", T.VALUE),
    Builtin("context", "<variable> '[' <lterm> ']'", T.VALUE),
    Builtin("fresh", "{ <string> | <variable> }", T.VALUE | T.INVENTS),
    Builtin("numgoals", "", T.VALUE | T.SEES_ALL_GOALS),
    Builtin("constr :, uconstr :, open_constr :", "( <lterm> )", T.VALUE),
    Builtin("ident :, preident :", "( <new> )", T.VALUE),
    Builtin("ipattern :", "( <pattern> )", T.VALUE),
    Builtin("reference :, smart_global :", "( <global> )", T.VALUE),
    Builtin("integer :, int :, nat :, natural :, string :", "( [ - ] [ <digits> | <string> ] )",
            T.VALUE),
    Builtin("ltac2 :, ltac2val :", "<unknown>", T.VALUE),
)

_SSREFLECT = (
    Builtin("by", "<tactics>", extent="<hint4>"),
    Builtin("move", "<stack>", T.REPLACES | T.CLEARS | T.RESOLVES_AGAIN,
            extent="<args> <clause> | <args> => <intros>"),
    Builtin("case", "<stack>", T.CLEARS | T.RESOLVES_AGAIN, extent=_STACK),
    Builtin("elim", "<stack>", T.CLEARS | T.RESOLVES_AGAIN,
            extent=f"<args> <clause> | {_STACK}"),
    Builtin("apply", "{ / <term> } [ <generalized> | <switch> ] [ <intros> ]",
            T.CLEARS | T.REJECTS_BINDERS, extent=_STACK),
    Builtin("exact", "{ / <term> } [ <generalized> | <switch> ] | <: <lterm>", T.REJECTS_BINDERS,
            extent="<args> <clause> | <: <lterm>"),
    Builtin("rewrite", "<rules> [ <goal> ]", T.REPLACES | T.CLEARS, extent=""),
    Builtin("unlock, over", "<rules> [ <goal> ]", extent="<args> <clause>"),
    Builtin("congr", "[ <digits> ] <term> [ <generalized> ]", T.REJECTS_BINDERS,
            extent="<args> <clause>"),
    Builtin("under", "<rules> [ <intros> ] [ do <tactics> ]", T.INVENTS, extent="""<args> <clause>
            | <args> => <intros> | <args> do <hint3> | <args> => <intros> do <hint3>"""),
    Builtin("abstract", "<generalized>", T.RESOLVES_AGAIN, extent=": <args>"),
    Builtin("pose", "[ fix | cofix ] <new> [ <binders> ] [ : <late> ] := <late>", T.REPLACES,
            extent="<args> := <lterm> <clause>"),
    Builtin("set", "<new> [ : <late> ] := [ <switch> ] <lterm> [ <goal> ]",
            T.REPLACES | T.RESOLVES_AGAIN, extent="<args> := <lterm> <clause>"),
    Builtin("have, suff, suffices", "<statement>", T.CLEARS, extent=_HAVE),
    Builtin("wlog, without loss, gen have, generally have", "<assumption>", T.CLEARS, extent=_HAVE),
    Builtin("do", "[ <index> ] [ ! | ? ] <tactics> [ <goal> ]", extent="""<hint3> <clause>
            | ! <hint3> <clause> | ? <hint3> <clause> | <one> ! <hint3> <clause>
            | <one> ? <hint3> <clause>"""),
    Builtin("=>", "{ <item> | <new> } [ <goal> ]", T.OF_LTAC | T.CLEARS),
    Builtin("; first, ; last", "[ <digits> ] [ first | last | <tactics> [ || <tactic> ] ]",
            T.OF_LTAC),
)

_PLUGINS = (
    Builtin("rw", "<rules> [ <goal> ]", T.CLEARS, extent="<args> <clause>", plugin="ssreflect_rw"),
    Builtin("xlia, xnia, xlra_Q, xlra_R, xnra_Q, xnra_R, xsos_Z, xsos_Q, xsos_R", "<tactic>",
            _CLOSES, extent="<tactic4>", plugin="micromega"),
    Builtin("xpsatz_Z, xpsatz_Q, xpsatz_R", "<number> <tactic>", extent="<one> <tactic4>",
            plugin="micromega"),
    Builtin("wlia, wnia, wlra_Q, wnra_Q, wsos_Q, wsos_Z, wpsatz_Q, wpsatz_Z",
            "[ <number> ] <new> <term>", T.NAMED, plugin="micromega"),
    Builtin("zify_iter_let", "<tactic>", extent="<tactic4>", plugin="zify"),
    Builtin("zify_iter_specs, zify_op, zify_saturate, zify_elim_let", "", T.NAMED, plugin="zify"),
    Builtin("ring_lookup, field_lookup", "<tactic> '[' { <term> } ']' { <term> }",
            extent="<tactic0> <args>", plugin="ring"),
    Builtin("protect_fv", "<string> [ in <name> ]", plugin="ring"),
    Builtin("btauto, rtauto, nsatz_compute", "[ <term> ]", T.NAMED, plugin="other"),
    # The standard library defines these, so they are real tactics even where it is not installed.
    Builtin("discrR, done, extensionality, f_equiv, field, field_simplify, fourier, fsetdec, nsatz,"
            " omega, order, program_simpl, psatz, ring_simplify, setoid_replace, solve_proper,"
            " zify", "<unknown>", T.NAMED, plugin="library"),
    Builtin("lia, nia", "<unknown>", T.NAMED | _CLOSES | _ONE, plugin="library", module="Lia"),
    Builtin("lra, nra", "<unknown>", T.NAMED | _CLOSES, plugin="library", module="Lra"),
    Builtin("ring", "<unknown>", T.NAMED, plugin="library", module="Arith"),
)
# fmt: on

SSREFLECT = tuple(Builtin(**{**vars(entry), "plugin": "ssreflect"}) for entry in _SSREFLECT)
TABLE = (*SSREFLECT, *_COQ, *_PLUGINS)


def names_with(trait: int, plugins: Sequence[str] = ("",)) -> frozenset[str]:
    """The first words of the tactics that have any of these traits."""
    chosen = (entry for entry in TABLE if entry.traits & trait and entry.plugin in plugins)
    return frozenset(head[0] for entry in chosen for head in entry.heads)


MAY_BE_CALLS = frozenset({"over", "decompose", "autorewrite"})
"""We read these as built-ins, although Coq's grammar takes them for names unless more follows."""
NAMED_TACTICS = names_with(Trait.NAMED)
PLUGIN_TACTICS = names_with(Trait.NAMED, ("micromega", "zify", "other"))
REPLACED = names_with(Trait.REPLACES, ("ssreflect",))
LIBRARY_TACTICS = names_with(Trait.NAMED, ("library",))
_GRAMMARS = " ".join([*PHRASES.values(), *(f"{e.arguments}" for e in TABLE)]).split()
SYNTAX_WORDS = frozenset(
    word
    for word in (*_GRAMMARS, *(w for e in TABLE for h in e.heads for w in h[1:]))
    if word.isalpha()
)
"""The words that some built-in reads as its own among its arguments."""

_BY_FIRST_WORD: dict[str, list[tuple[tuple[str, ...], Builtin]]] = {}
for _entry in TABLE:
    for _head in _entry.heads:
        _BY_FIRST_WORD.setdefault(_head[0], []).append((_head, _entry))


def entries(words: Sequence[object], ssreflect: bool = False) -> list[tuple[int, Builtin]]:
    """Those whose leading words start these, with how many they are: the longest first."""
    found = [
        (len(head), entry)
        for head, entry in _BY_FIRST_WORD.get(str(words[0]), ())
        if tuple(words[: len(head)]) == head
        and (ssreflect or not entry.plugin.startswith("ssreflect"))
    ]
    return sorted(found, key=lambda pair: -pair[0])


@functools.lru_cache(maxsize=4096)
def traits_of(words: tuple[str, ...], ssreflect: bool = False) -> int:
    """What holds of a tactic that starts with these words, whichever entry describes it."""
    found = entries(words, ssreflect)
    promised, possible = (PROMISES if found else 0), 0
    for entry in (entry for length, entry in found if length == found[0][0]):
        promised, possible = promised & entry.traits, possible | entry.traits
    return int(promised | (possible & ~int(PROMISES)))


@functools.cache
def words_in(grammar: str) -> frozenset[str]:
    """The words that a grammar and its phrases spell."""
    phrases = [PHRASES[name] for name in re.findall(r"<(\w+)>", grammar) if name in PHRASES]
    return frozenset(" ".join([grammar, *phrases]).split())
