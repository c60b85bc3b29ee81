"""The version to write for, and whether the installed Coq can check the result."""

from __future__ import annotations

import os
import re

from refactor.coq.installation import find_coq, require_coq
from semantics import LtacError
from semantics.versions import OLDEST, Version, differ

_OLDEST = "{}.{}".format(*OLDEST)


def read_version(text: str) -> Version:
    found = re.fullmatch(r"([89])(?:\.(\d{1,3}|x))?(?:\.\d+)?", text)
    version = found and (int(found[1]), int(found[2]) if (found[2] or "x") != "x" else 0)
    if not version or version < OLDEST:
        raise LtacError(
            f"the target is a version of Coq or Rocq from {_OLDEST} to 9.x, such as 9.0"
        )
    return version


def target_and_doubt(target: Version | None, verify: bool | None) -> tuple[Version, str | None]:
    """With why Coq will not check the result. `verify` is None to check it if possible."""
    coq = require_coq() if verify else find_coq()
    if coq is None:
        named = os.environ.get("COQC")
        return target or OLDEST, "Coq was not found" + (f" at COQC={named}" if named else "")
    if target is None and coq.version < OLDEST:
        raise LtacError(
            f"the installed Coq is older than {_OLDEST}; name a later one with --target"
        )
    target = target or coq.version
    if verify is False:
        return target, "--no-verify was given"
    if differ(coq.version, target) or coq.version < OLDEST:
        if verify:
            raise LtacError("--verify needs a Coq that is not older than the target")
        return target, "the installed Coq is older than the target"
    return target, None
