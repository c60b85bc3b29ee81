"""The syntax that Coq has without reading any library, and what its own plugins add.

A form lists its possible first words, then what follows. `<args>` is anything up to the next
separator, `<lterm>` a term that may hold `+` and `||`, and `<tactic3>` a tactic of that level.
"""

from __future__ import annotations

import re

from semantics.syntax.notations import WORD, Grammar, Item, Production

_SYMBOLS = """
    .. ... := ::= :: :> <: <<: => -> <- <-> |- || && ++ <= >= <> /\\ \\/ ** () {| |} .( @{ `{ `( #[
"""

_FORMS = """
    intro,intros,eintros,clear,clearbody,revert,rename,move,exists,eexists,exact,refine <args>
    constructor,econstructor,specialize,guard,swap,cycle,evar,subst,contradiction,unify <args>
    decompose,injection,einjection,discriminate,ediscriminate,simplify_eq,esimplify_eq <args>
    congruence,fix,cofix,pose,epose,generalize,substitute,autoapply,head_of_constr <args>
    hget_evar,specialize_eqs,generalize_eqs,generalize_eqs_vars,setoid_transitivity <args>
    setoid_etransitivity,finish_timing,restart_timer,destruct_with_eqn,rewrite_all <args>
    inversion_sigma,assert,eassert,enough,eenough,stepl,stepr,decide <args>
    left,right,eleft,eright,split,esplit with <args>
    typeclasses,dfs,debug eauto <args> using <args>
    debug auto <args> using <args>
    debug trivial <args> using <args>
    notypeclasses refine <args>
    start,stop,reset,show ltac <args>
    symmetry in <args>
    instantiate ( <args> ) <clause>
    auto,eauto,trivial,info_auto,info_eauto,info_trivial,elim,eelim <args> using <args>
    apply,eapply,set,eset,remember,eremember,rewrite,erewrite,replace,cutrewrite <args> <clause>
    red,hnf,simpl,cbv,cbn,lazy,compute,vm_compute,native_compute,unfold,fold <args> <clause>
    pattern,change,change_no_check,autounfold,autounfold_one,autorewrite,destauto <args> <clause>
    setoid_rewrite,setoid_symmetry,rewrite_strat,rewrite_db,hresolve_core <args> <clause>
    induction,einduction,destruct,edestruct,case,ecase <args> <clause> using <args>
    inversion,inversion_clear,simple,dependent <args> <clause> using <args>
    functional induction <args> using <args>
    functional inversion <args>
    assert,eassert,enough,eenough,rewrite,erewrite,replace <args> by <tactic3>
    pose,epose proof <lterm>
    pose,epose proof <lterm> as <args>
    stepl,stepr <args> by <tactic4>
    autorewrite <args> using <tactic4>
    intuition,dintuition,gintuition,firstorder
    now,intuition,dintuition,gintuition,firstorder,progress_evars,infoH <tactic4>
    firstorder using <args>
    firstorder with <args>
    firstorder <tactic4> using <args>
    firstorder <tactic4> with <args>
    assert_fails,assert_succeeds,transparent_abstract <tactic3>
    transparent_abstract <tactic3> using <one>
    with_strategy <args> [ <args> ] <tactic3>
    unshelve <tactic1>
"""

_SSREFLECT = """
    by <hint4>
    move <args> <clause>
    move <args> => <intros>
    case,elim,apply => <intros>
    case,elim,apply : <args> => <intros>
    case,elim,apply / <args> => <intros>
    elim,exact,congr,unlock,under,over <args> <clause>
    exact <: <lterm>
    abstract : <args>
    pose,set <args> := <lterm> <clause>
    have,suff,suffices,wlog <lterm>
    have,suff,suffices,wlog <lterm> by <hint4>
    gen,generally have <lterm>
    gen,generally have <lterm> by <hint4>
    without loss <lterm>
    without loss <lterm> by <hint4>
    under <args> => <intros>
    under <args> do <hint3>
    under <args> => <intros> do <hint3>
"""

_SSREFLECT_LOOPS = """
    do <hint3> <clause>
    do ! <hint3> <clause>
    do ? <hint3> <clause>
    do <one> ! <hint3> <clause>
    do <one> ? <hint3> <clause>
"""

_PLUGIN_FORMS = {
    "micromega": """
        xlia,xnia,xlra_Q,xlra_R,xnra_Q,xnra_R,xsos_Z,xsos_Q,xsos_R <tactic4>
        xpsatz_Z,xpsatz_Q,xpsatz_R <one> <tactic4>
    """,
    "zify": "zify_iter_let <tactic4>",
    "ring": """
        ring_lookup <tactic0> <args>
        field_lookup <tactic0> <args>
        protect_fv <args> <clause>
    """,
}
# Plugins whose tactics take no tactic and end at the usual separators.
_PLAIN_PLUGINS = frozenset(
    """ltac ltac2 ltac2_ltac1 tauto cc cc_core congruence firstorder firstorder_core btauto rtauto
    derive extraction funind nsatz nsatz_core micromega_core number_string_notation
    ssrmatching""".split()
)

NAMED_TACTICS = frozenset(
    """absurd admit assumption casetype compare constr_eq constr_eq_nounivs constr_eq_strict cut
    eassumption eexact eleft elimtype eright esplit etransitivity exact_no_check exfalso f_equal
    give_up has_evar instantiate is_cofix is_const is_constructor is_evar is_fix is_ground is_ind
    is_proj is_var lapply left native_cast_no_check not_evar optimize_heap reflexivity revgoals
    right setoid_reflexivity shelve shelve_unifiable solve_constraints split symmetry transitivity
    vm_cast_no_check absurd_hyp bapply case_eq contradict destr_eq destruct_all dtauto easy easy'
    false_hyp find_equiv now_show tauto time_constr intuition_solver""".split()
)
"""Built-in tactics that are plain names, so that a definition or a variable can hide them."""


def _productions(forms: str, level: int = 1) -> frozenset[Production]:
    productions = []
    for form in forms.strip().splitlines():
        heads, *rest = form.split()
        items = tuple(_item(part) for part in rest)
        productions += [
            Production((Item(WORD, head), *items), level, builtin=True) for head in heads.split(",")
        ]
    return frozenset(productions)


def _item(part: str) -> Item:
    argument = re.fullmatch(r"<([a-z]+)(\d?)>", part)
    if not argument:
        return Item(WORD, part)
    return Item(argument.group(1), level=int(argument.group(2) or 0))


PRELUDE = Grammar(symbols=frozenset(_SYMBOLS.split()), productions=_productions(_FORMS))

SSREFLECT = Grammar(
    symbols=frozenset({"//", "/=", "//=", "-/"}),
    productions=_productions(_SSREFLECT) | _productions(_SSREFLECT_LOOPS, level=3),
    ssreflect=True,
)

_PLUGINS = {name: Grammar(productions=_productions(f)) for name, f in _PLUGIN_FORMS.items()}


def plugin_grammar(declared: str) -> Grammar | None:
    """What `Declare ML Module "declared"` adds, if the plugin comes with Coq."""
    own = re.fullmatch(
        r"(\w+)_plugin(?::coq-core\..*)?|(?:coq-core|rocq-runtime)\.plugins\.(\w+)", declared
    )
    name = own and (own.group(1) or own.group(2))
    if name == "ssreflect":
        return SSREFLECT
    if name in _PLUGINS:
        return _PLUGINS[name]
    return Grammar() if name in _PLAIN_PLUGINS else None
