import json


def refusals(ltac, command):
    """Runs a command that changes text, and gives the codes of its refusals."""
    result = ltac(*command.split(), "--json")
    assert result.stdout, result.stderr
    found = json.loads(result.stdout).get("refusals", [])
    assert result.exit_code == (1 if found else 0), result.output
    return list(dict.fromkeys(refusal["code"] for refusal in found))
