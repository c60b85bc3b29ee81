"""Files as people save them: each gives the result of a clean one, or a message with the cause."""

import os
import shutil

import pytest

A = """Ltac old H :=
  idtac; simpl in H; (* why *)
  first [ left
  | right
  | left ].
Goal True -> True.
intro H. try old H.
Abort.
"""
B = "From Lib Require Import A.\nLtac user H :=\n  try Lib.A.old H; old H; omega.\n"
RULE = (
    '# ours\n[[rule]]\nname = "mine"\nmatch = "try $a; $b; omega"\nreplace = "$b"\nassumes = "x"\n'
)
SOURCES = {"src/A.v": A, "src/B.v": B}
SETTINGS = {
    "ltac.toml": '# ours\nrules = ["rules.toml"]\nignore = ["first-duplicate"]\n',
    "rules.toml": RULE,
}
MAKE = {"_CoqProject": "# ours\n-Q src Lib\nsrc/A.v\nsrc/B.v\n"}
UNLISTED = {"_CoqProject": "-Q src Lib\n"}
DUNE = {"dune-project": "(lang dune 3.8)\n", "src/dune": "; ours\n(coq.theory\n  (name Lib))\n"}

CHECK, RENAME = ("check", "--format", "github"), ("rename", "old", "new", "--write")
COMMANDS = [CHECK, ("fix", "--write"), RENAME, ("migrate", "--no-verify", "--write")]
every_command = pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[0])

SAVED_AS = {
    "byte-order mark": lambda data: b"\xef\xbb\xbf" + data,
    "crlf": lambda data: data.replace(b"\n", b"\r\n"),
    "latin-1": lambda data: data.replace(b"why", b"\xe9t\xe9").replace(b"ours", b"\xe0 nous"),
    "no final newline": lambda data: data.removesuffix(b"\n"),
}

pytestmark = pytest.mark.usefixtures("without_coq")


@pytest.fixture
def outcome(ltac, write, tmp_path):
    """The exit code, the output and the sources after a command on a fresh project."""

    def run(command, files, save=lambda data: data, links=(), folder="src"):
        shutil.rmtree(tmp_path)
        write({name: save(text.encode()) for name, text in files.items()})
        for name, target in dict(links).items():
            (tmp_path / name).symlink_to(target)
        result = ltac(*command)
        sources = [(tmp_path / folder / name).read_bytes() for name in ("A.v", "B.v")]
        return result.exit_code, result.stdout, sources

    return run


@every_command
@pytest.mark.parametrize("project", [MAKE, DUNE], ids=["_CoqProject", "dune"])
@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_the_result_is_saved_as_the_file_was(outcome, command, project, save):
    files = {**SOURCES, **SETTINGS, **project}
    code, output, sources = outcome(command, files)
    assert "ltac mine" in output if command == CHECK else sources[0] != A.encode()
    assert outcome(command, files, save) == (code, output, list(map(save, sources)))


@every_command
@pytest.mark.parametrize(
    ("old", "new", "count"), [(b"\n", b"\r\n", 1), (b"  ", b"\t", -1)], ids=["mixed ends", "tabs"]
)
def test_other_blanks_change_only_blanks(outcome, command, old, new, count):
    files = {**SOURCES, **SETTINGS, **MAKE}
    code, output, sources = outcome(command, files)
    other = outcome(command, files, lambda data: data.replace(old, new, count))
    assert (other[0], other[1].count("\n")) == (code, output.count("\n"))
    assert [source.split() for source in other[2]] == [source.split() for source in sources]
    assert new in other[2][0]


@every_command
def test_spaces_and_accents_in_paths(outcome, command):
    code, output, sources = outcome(command, {**SOURCES, **UNLISTED})
    files = {"é t/A.v": A, "é t/B.v": B, "_CoqProject": '-Q "é t" Lib'}
    assert outcome(command, files, folder="é t") == (code, output.replace("src/", "é t/"), sources)


BESIDES = {
    "empty files": ({"src/E.v": "", "src/M.v": "\ufeff", "ltac.toml": ""}, {}),
    "empty rules": ({"ltac.toml": 'rules = ["rules.toml"]', "rules.toml": ""}, {}),
    "build folders": ({"_build/src/A.v": A, "_opam/lib/A.v": A}, {"out": "_build/src"}),
    "verilog": (
        {
            "src/Chip.v": "module old;\r\nendmodule\r\n",
            "src/Line.v": "module m(input old); always @(*) x = 1; endmodule",
            "src/Header.v": "\ufeff// Widths\n`define old 8\n",
        },
        {},
    ),
    "loops": ({}, {"src/up": "..", "src/here": ".", "self": "self"}),
    "link to the folder": ({}, {"alias": "src"}),
    "link to a file": ({}, {"src/0.v": "A.v"}),
    "an editor's lock": ({}, {"src/.#A.v": "user@host.1"}),
}


@every_command
@pytest.mark.parametrize(("files", "links"), BESIDES.values(), ids=BESIDES)
def test_what_lies_beside_the_sources_changes_nothing(outcome, command, files, links):
    clean = {**SOURCES, **UNLISTED}
    assert outcome(command, {**clean, **files}, links=links) == outcome(command, clean)


def test_a_mapped_folder_may_be_a_link(outcome):
    files = {**SOURCES, "_CoqProject": "-Q theories Lib"}
    renamed = [text.replace("old", "new").encode() for text in (A, B)]
    assert outcome(RENAME, files, links={"theories": "src"}) == (0, "", renamed)


def test_a_file_may_be_required_through_a_link(outcome):
    user = "Require Import Lib.Alias. Ltac user H := old H."
    files = {**UNLISTED, "src/A.v": A, "src/B.v": user}
    _, _, sources = outcome(RENAME, files, links={"src/Alias.v": "A.v"})
    assert sources[1].decode() == user.replace("old", "new")


def test_a_link_upwards_does_not_widen_the_selection(ltac, write, tmp_path):
    write({"src/A.v": A}, Outside=A)
    (tmp_path / "src" / "up").symlink_to("..")
    assert "Outside.v" not in ltac("fix", "src").stdout


READ = [
    *[(MAKE, "src/B.v", command) for command in COMMANDS],
    *[(MAKE, "_CoqProject", command) for command in COMMANDS],
    *[(DUNE, "src/dune", command) for command in COMMANDS],
    (MAKE, "ltac.toml", CHECK),
    (MAKE, "rules.toml", CHECK),
]


@pytest.mark.parametrize(("project", "name", "command"), READ)
@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-be"])
def test_utf_16_is_named(ltac, write, project, name, command, encoding):
    files = {**SOURCES, **SETTINGS, **project}
    write({**files, name: files[name].encode(encoding)})
    result = ltac(*command)
    assert result.exit_code == 2
    assert f"{name}:1:1: UTF-16" in result.stderr


@pytest.mark.parametrize(("project", "name", "command"), READ)
@pytest.mark.parametrize("loop", [False, True], ids=["dangling", "loop"])
def test_a_broken_link_is_named(ltac, write, tmp_path, project, name, command, loop):
    write({**SOURCES, **SETTINGS, **project})
    target = os.path.basename(name) if loop else "nowhere"
    (tmp_path / name).unlink()
    (tmp_path / name).symlink_to(target)
    result = ltac(*command)
    assert result.exit_code == 2
    assert f"{name}: a broken link to {target}" in result.stderr


@pytest.mark.parametrize("command", COMMANDS[1:], ids=lambda command: command[0])
def test_a_read_only_file_stops_the_whole_write(ltac, write, tmp_path, command):
    files = {**MAKE, "src/A.v": A, "src/B.v": f"{B}Goal True. idtac; split. Qed.\n"}
    write(files)
    for name in ("src/B.v", "_CoqProject"):
        (tmp_path / name).chmod(0o444)
    result = ltac(*command)
    assert result.exit_code == 2
    first = "_CoqProject" if command[0] == "migrate" else "src/B.v"  # it lists the support file
    assert f"{first}: read-only; nothing was written" in result.stderr
    assert {name: (tmp_path / name).read_text() for name in files} == files


def test_a_pipe_is_not_waited_for(ltac, tmp_path):
    os.mkfifo(tmp_path / "A.v")
    assert "A.v: not an ordinary file" in ltac("fix").stderr


def test_a_byte_order_mark_takes_no_column(ltac, write):
    write(A="\ufeff(* open")
    assert "A.v:1:1: this comment is never closed" in ltac("check").stderr


def test_dune_strings_that_run_to_the_end_of_the_line(outcome):
    rule = '(rule (action (echo "\\| 1) first\n)))\n'
    files = {**SOURCES, **DUNE}
    with_rule = {**files, "src/dune": rule + DUNE["src/dune"]}
    assert outcome(RENAME, with_rule) == outcome(RENAME, files)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("src/dune", '\n(coq.theory (name "Lib))', "2: this quotation mark is never closed"),
        ("ltac.toml", 'rules = ["a\\u0000"]', "1: a name holds a zero byte"),
    ],
)
def test_a_broken_setting_names_its_line(ltac, write, name, text, message):
    write({**SOURCES, **DUNE, name: text})
    assert f"{name}:{message}" in ltac("check").stderr
