"""What differs between versions of Coq and Rocq. No other file compares a version with a number."""

from __future__ import annotations

Version = tuple[int, int]

OLDEST: Version = (8, 16)
NEVER: Version = (99, 0)


class Since:
    """The first version of which each statement is true."""

    ROCQ = (9, 0)
    """The program is `rocq`, and the library `Coq` is split into `Corelib` and `Stdlib`."""
    COMMANDS_FOLLOW_PROOF_MODE = (9, 1)
    """The tactic of a hint or a command is read in the default proof mode."""

    LTAC2_RETURNS_TO_LTAC1 = (8, 18)
    """Ltac1 has the quotation `ltac2val:(…)`."""
    LTAC2_LOSES_INJECTION_PATTERNS = (8, 18)
    LTAC2_REGAINS_INJECTION_PATTERNS = (9, 2)
    LTAC2_EXACT_USES_GOAL = (8, 19)
    LTAC2_AUTO_TAKES_REFERENCES = (8, 20)
    LTAC2_PATTERNS_HAVE_VIEWS = (8, 20)
    LTAC2_SELECTS_BEFORE_BRACE = (8, 20)
    LTAC2_WARNS_OF_UNUSED_VARIABLES = (8, 20)
    LTAC2_COERCES_STATEMENTS = (9, 0)
    LTAC2_RESOLVES_ABBREVIATIONS = (9, 0)
    LTAC2_ANTIQUOTES_HYPOTHESES = (9, 1)
    """A term may hold `$hyp:h`."""


LTAC2_NOTATIONS_SINCE = {
    "setoid_rewrite": (8, 19),
    "unshelve": (8, 20),
    "congruence": (9, 0),
    "eassumption": (9, 1),
    "exfalso": (9, 1),
}

LATER_KEYWORDS = frozenset({"is", "of"})
"""Names up to 9.2, and keywords from 9.3. They are read as names, and never chosen as one."""
LATER_COMMANDS = frozenset("Attributes Rewrite Sort Sorts Symbol Symbols".split())
"""Commands that no proof holds, and that an older version lets a tactic be named after."""
TACTICS_OF_SOME_VERSIONS = frozenset(
    """alloc_limit cutrewrite destauto dfs gintuition head_of_constr hget_evar hresolve_core infoH
    progress_evars""".split()
)
"""Each starts a built-in in some versions, and can be the name of a definition in the others."""
LIBRARY_WITH_RW = "ssreflect_rw"
"""From 9.3 this file loads ssreflect, which then has the tactic `rw`."""


def differ(older: Version, newer: Version) -> bool:
    """Whether anything in this table changes after the one version, and by the other."""
    changes = [version for name, version in vars(Since).items() if name.isupper()]
    return any(older < change <= newer for change in (*changes, *LTAC2_NOTATIONS_SINCE.values()))


def prelude_root(version: Version) -> str:
    """The logical name of the library that comes with the compiler."""
    return "Corelib" if version >= Since.ROCQ else "Coq"


def library_root(version: Version) -> str:
    """The logical name of the standard library."""
    return "Stdlib" if version >= Since.ROCQ else "Coq"


def ltac_plugin(version: Version) -> str:
    """The name by which `Declare ML Module` loads Ltac1."""
    if version >= Since.ROCQ:
        return "rocq-runtime.plugins.ltac"
    return "ltac_plugin:coq-core.plugins.ltac"
