"""`unused --remove`: which comments go with a definition, and which definitions must stay."""

import pytest

DEAD, LIVE = "Ltac dead := idtac.", "Ltac live := exact I."
PROOF = "Goal True. live. Qed.\n"


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (f"(** Does\n\n    nothing. *)\n{DEAD}\n\n{LIVE}", LIVE),
        (f"(** Nothing. *) {DEAD}\n(** All. *)\n{LIVE}", f"(** All. *)\n{LIVE}"),
        (f"(** [dead] does nothing. *)\n\n{DEAD}\n{LIVE}", LIVE),
        (f"{LIVE}\n{DEAD} (** Nothing. *)", LIVE),
        (f"(** Two. *)\n{DEAD}\nLtac gone := fail.\n\n{LIVE}", LIVE),
        (f'(** Nothing. *)\nTactic Notation "go" := idtac.\n\n{LIVE}', LIVE),
        (f"(** Helpers. *)\n{DEAD}\n{LIVE}", f"(** Helpers. *)\n{LIVE}"),
        (f"(** [dead] and [live]. *)\n{DEAD}\n{LIVE}", f"(** [dead] and [live]. *)\n{LIVE}"),
        (f"(** * Tactics *)\n{DEAD}\n\n{LIVE}", f"(** * Tactics *)\n\n{LIVE}"),
        (f"(** A file. *)\n\n{DEAD}\n\n{LIVE}", f"(** A file. *)\n\n{LIVE}"),
        (f"{LIVE} (** All. *)\n{DEAD}", f"{LIVE} (** All. *)"),
        (f"(* Licence. *)\n{DEAD}\n\n{LIVE}", f"(* Licence. *)\n\n{LIVE}"),
    ],
)
def test_a_definition_takes_only_its_own_documentation_along(edited, before, after):
    assert edited(f"{before}\n{PROOF}", "unused --remove") == f"{after}\n{PROOF}"


def test_a_second_definition_under_fail_is_a_use_of_the_first(edited):
    text = f"{DEAD} Fail {DEAD}"
    assert edited(text, "unused --remove") == text
    assert edited(text, "rename dead gone") == text.replace("dead", "gone")
