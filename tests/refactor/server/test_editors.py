"""Runs the set-ups of docs/editors.md in the real editors."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import missing
from support import ROOT

A = "(* ∀ 𝔹 *) Ltac both := split; auto.\n"
B = "Require Import P.A.\nGoal True /\\ True. (* 𝔹 *) idtac; both. Qed.\n"
IN_NEOVIM = """
vim.cmd("edit B.v")
assert(vim.wait(60000, function() return #vim.diagnostic.get(0) == 1 end), "no diagnostic")
vim.fn.search("both")
vim.lsp.buf.rename("pair")
assert(vim.wait(60000, function() return vim.fn.search("pair", "nc") > 0 end), "no rename")
vim.cmd("wall")
"""
IN_EMACS = """
(define-derived-mode coq-mode prog-mode "Coq")
(add-to-list 'auto-mode-alist '("\\\\.v\\\\'" . coq-mode))
(setq eglot-sync-connect t eglot-confirm-server-initiated-edits nil)
(find-file "A.v")
(find-file "B.v")
(run-hooks 'post-command-hook)
(search-forward "bot")
(eglot-rename "pair")
(save-some-buffers t)
"""


def set_up(language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / "docs/editors.md").read_text(), re.S)[1]


@pytest.fixture
def renames(coq, write, tmp_path, monkeypatch):
    def run(program, *arguments):
        if not shutil.which(program):
            missing(f"needs {program}")
        write({"_CoqProject": "-Q . P A.v B.v"}, A=A, B=B)
        monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
        monkeypatch.setenv("HOME", str(tmp_path))
        monkeypatch.setenv("LC_ALL", "C.UTF-8")
        done = subprocess.run(
            [program, *arguments],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            stdin=subprocess.DEVNULL,
            timeout=150,
        )
        texts = [(tmp_path / name).read_text() for name in ("A.v", "B.v")]
        assert texts == [text.replace("both", "pair") for text in (A, B)], done.stderr
        coq.build()

    return run


@pytest.mark.desktop
def test_rename_in_neovim_leaves_a_project_that_builds(renames, write):
    write({"init.lua": set_up("lua"), "steps.lua": IN_NEOVIM})
    renames("nvim", "--headless", "-n", "-u", "init.lua", "-c", "luafile steps.lua", "-c", "qall!")


@pytest.mark.desktop
def test_rename_in_emacs_leaves_a_project_that_builds(renames, write):
    write({"init.el": "(package-initialize)\n" + set_up("elisp") + IN_EMACS})
    renames("emacs", "--batch", "-l", "init.el")
