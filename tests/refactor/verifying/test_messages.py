"""Reading Coq's errors."""

from refactor.coq.installation import find_coq
from refactor.coq.running import run_coq


def compiled(coq, text):
    (coq.folder / "A.v").write_text(text)
    return run_coq(find_coq(), ["A.v"], coq.folder, 60)


def test_an_error_is_not_cut_inside_a_name(coq):
    built = compiled(coq, "Check 0.\nCheck ParseError.")
    assert (built.line, built.error[:31]) == (2, "Error: The reference ParseError")


def test_an_error_with_no_place_does_not_take_that_of_a_warning(coq):
    warning = '#[deprecated(since="1")] Notation old := 0. Check old.'
    built = compiled(coq, f"{warning}\nSection S.")
    assert (built.line, "needs to be closed" in built.error) == (None, True)
