"""`ltac parse`"""

from __future__ import annotations

import click

from refactor.cli import options
from refactor.cli.terminal import note, print_json, say
from semantics.errors import counted


@click.command()
@options.paths_argument
@click.option("--core", is_flag=True, help="Show the CoreLtac instead of the tree.")
@options.load_path_options
@options.json_option
def parse(paths: tuple[str, ...], core: bool, as_json: bool) -> None:
    """Show how the Ltac in files is read."""
    from refactor.reports.sentences import describe_sentences, outline
    from refactor.system.parallel import map_in_parallel
    from semantics.scope.document import Document

    documents: list[Document] = []
    errors = []
    for project in options.projects(paths):
        read, failed = project.read(project.selected)
        documents += read.values()
        errors += failed
    status = options.report_errors(errors)
    if as_json:
        described = map_in_parallel(lambda document: describe_sentences(document, core), documents)
        files = [
            {"path": d.name, "sentences": s} for d, s in zip(documents, described, strict=True)
        ]
        print_json({"files": files, "errors": [str(error) for error in errors]})
        raise SystemExit(status)
    opaque = 0
    for lines, count in map_in_parallel(lambda document: outline(document, core), documents):
        opaque += count
        if lines:
            say("\n".join(lines))
    total = sum(len(document.spans) for document in documents)
    note(f"{counted(total, 'sentence')} in {counted(len(documents), 'file')}, {opaque} opaque.")
    raise SystemExit(status)


COMMANDS = (parse,)
