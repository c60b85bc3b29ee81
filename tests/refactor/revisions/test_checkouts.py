"""`ltac diff` in the kinds of checkout that git has."""

import json

import pytest
from support.git import commit, git

pytestmark = pytest.mark.usefixtures("without_coq")
OLD, NEW = "Ltac a :=\n  left.\n", "Ltac a :=\n  right.\n"


@pytest.fixture
def diff(ltac):
    def run(*arguments):
        result = ltac("diff", "--json", *arguments)
        found = json.loads(result.stdout)
        verdicts = [(one["path"], one["verdict"]) for one in found["definitions"]]
        return result.exit_code, verdicts, [one["path"] for one in found["unseen"]]

    return run


def test_three_dots_mean_the_merge_base(diff, ltac, write, tmp_path):
    write(A=OLD)
    commit(tmp_path)
    git(tmp_path, "branch", "topic")
    write(A=NEW)
    commit(tmp_path)
    git(tmp_path, "branch", "trunk")
    git(tmp_path, "checkout", "-q", "topic")
    assert diff("trunk") == (3, [("A.v", "unknown")], [])
    assert diff("trunk...") == (0, [], [])
    assert "`trunk..topic` is a range" in ltac("diff", "trunk..topic").stderr


def test_a_submodule_is_compared_with_its_old_commit(diff, write, tmp_path):
    write({"_CoqProject": "-Q . P", "lib/A.v": OLD})
    commit(tmp_path / "lib")
    commit(tmp_path)
    assert diff() == (0, [], [])
    write({"lib/A.v": NEW})
    commit(tmp_path / "lib")
    assert diff() == (3, [("lib/A.v", "unknown")], [])


def test_a_submodule_that_lacks_its_old_commit_is_unseen(diff, write, tmp_path):
    write({"_CoqProject": "-Q . P", "lib/A.v": OLD})
    commit(tmp_path / "lib")
    commit(tmp_path)
    (tmp_path / "lib/.git").rename(tmp_path / ".old")
    write({"lib/A.v": NEW})
    commit(tmp_path / "lib")
    assert diff() == (3, [], ["lib"])


def test_a_sparse_checkout_says_what_it_lacks(diff, write, tmp_path):
    write({"_CoqProject": "-Q . P", "here/A.v": OLD, "away/B.v": OLD, "away/C.v": OLD})
    commit(tmp_path)
    write({"away/B.v": NEW})
    commit(tmp_path)
    git(tmp_path, "sparse-checkout", "set", "--cone", "here")
    assert diff() == (0, [], [])
    assert diff("HEAD~1") == (3, [], ["away/B.v"])


def test_a_worktree_inside_the_checkout_is_no_part_of_it(diff, write, tmp_path):
    write({"_CoqProject": "-Q . P"}, A=OLD)
    commit(tmp_path)
    git(tmp_path, "worktree", "add", "-q", "other")
    assert diff() == (0, [], [])
    write(A=NEW)
    assert diff() == (3, [("A.v", "unknown")], [])


def test_line_ends_that_git_converts_are_no_change(diff, write, tmp_path):
    text = 'Ltac a := pose "two\nlines".\n'
    write(A=text)
    commit(tmp_path)
    git(tmp_path, "config", "core.autocrlf", "true")
    write(A=text.replace("\n", "\r\n"))
    assert diff() == (0, [], [])


def test_a_change_of_flags_is_unseen(diff, write, tmp_path):
    write({"_CoqProject": "-Q . P"}, A=OLD)
    commit(tmp_path)
    write({"_CoqProject": "-Q . P -arg -w -arg -deprecated"})
    assert diff() == (0, [], [])
    write({"_CoqProject": "-Q . P -arg -mangle-names -arg x"})
    assert diff() == (3, [], ["A.v"])


def test_an_annotation_has_its_path_from_the_root_of_the_repository(ltac, write, tmp_path):
    write({"coq/_CoqProject": "-Q . P", "coq/A.v": OLD})
    commit(tmp_path)
    write({"coq/A.v": NEW})
    printed = ltac("diff", "--format", "github", folder="coq").stdout
    assert printed.startswith("::warning file=coq/A.v,line=1,")
