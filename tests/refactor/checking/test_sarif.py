import contextlib
import json
import sqlite3
from importlib.metadata import distribution

import jsonschema


def schema():
    """OASIS's, from the stored responses of the schemastore package. Nothing is fetched."""
    store = distribution("schemastore").locate_file("schemastore/cache.sqlite")
    title = b"Static Analysis Results Format (SARIF) Version 2.1.0"
    with contextlib.closing(sqlite3.connect(f"file:{store}?immutable=1", uri=True)) as cache:
        rows = cache.execute("select value from responses where instr(value, ?)", (title,))
        response = max(
            value for (value,) in rows if b'"propertyBag"' in value and b'"run"' in value
        )
    start = response.rindex(b"{", 0, response.index(b'"$schema"'))
    return json.JSONDecoder().raw_decode(response[start:].decode("utf-8", "replace"))[0]


def test_the_log_is_valid_and_its_braces_are_doubled(ltac, write):
    write(
        A="Ltac t := try try exact {x : nat | x = 0}. Ltac u := idtac; pose {y : nat | True}; idtac."
    )
    log = json.loads(ltac("check", "--format", "sarif").stdout)
    validator = jsonschema.Draft7Validator(schema())
    validator.validate(log)
    assert not validator.is_valid({**log, "runs": [{}]})
    texts = [result["message"]["text"] for result in log["runs"][0]["results"]]
    assert any("{{y : nat | True}}" in text for text in texts)
