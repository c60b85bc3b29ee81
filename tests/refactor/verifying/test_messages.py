"""Reading Coq's errors."""

from refactor.coq.installation import find_coq
from refactor.coq.running import compile_alone


def test_an_error_is_not_cut_inside_a_name(coq):
    built = compile_alone(find_coq(), "Check 0.\nCheck ParseError.")
    assert (built.line, built.error[:31]) == (2, "Error: The reference ParseError")


def test_an_error_with_no_place_does_not_take_that_of_a_warning(coq):
    warning = '#[deprecated(since="1")] Notation old := 0. Check old.'
    built = compile_alone(find_coq(), f"{warning}\nSection S.")
    assert (built.line, "needs to be closed" in built.error) == (None, True)
