"""`ltac deps`, `uses`, `impact` and `unused`: questions about the dependency graph."""

from __future__ import annotations

import click

from refactor.cli import editing, options
from refactor.cli.terminal import FINDINGS, note, print_json, say
from semantics.errors import counted


@click.command()
@options.project_argument
@click.option(
    "--format",
    "form",
    type=click.Choice(["tree", "json", "dot", "svg"]),
    default="tree",
    show_default=True,
)
@click.option("--focus", metavar="NAME", help="Only what this tactic uses, and what uses it.")
@click.option("--depth", type=click.IntRange(0), help="How many edges to follow.")
@click.option("--proofs", is_flag=True, help="Show proofs too. JSON always has them.")
@options.load_path_options
@options.json_option
def deps(
    path: str | None, form: str, focus: str | None, depth: int | None, proofs: bool, as_json: bool
) -> None:
    """Show which tactics, notations and hints use which."""
    from refactor.names.graph import DependencyGraph
    from refactor.reports import dependencies, pictures

    resolver = options.resolver(path)
    whole = DependencyGraph(resolver)
    as_json = as_json or form == "json"
    graph = whole.around(resolver.find(focus) if focus else (), depth, proofs or as_json)
    if not focus and resolver.project.selected != resolver.project.files:
        chosen = set(resolver.project.read(resolver.project.selected)[0].values())
        inside = [item for item in graph if item.document in chosen]
        graph = graph.subgraph(
            {*inside, *(used for item in inside for used in graph.successors(item))}
        )
    if as_json:
        print_json(dependencies.as_json(graph, whole.cycles()))
    elif form == "svg":
        picture, shows_files = pictures.readable(graph)
        if (drawn := pictures.by_graphviz(picture)) is None:
            from refactor.reports.layered import as_svg

            drawn = as_svg(picture)
        say(drawn)
        if shows_files:
            note(
                "There are too many tactics to draw, so each box is a file."
                " Use --focus NAME --depth 1 for the neighbours of one tactic."
            )
    elif form == "dot":
        say("\n".join(pictures.as_dot(pictures.of_items(graph))))
    else:
        say("\n".join(dependencies.as_tree(graph, None if focus else depth)))


@click.command()
@click.argument("name")
@options.project_argument
@options.load_path_options
@options.json_option
def uses(name: str, path: str | None, as_json: bool) -> None:
    """List where the tactic NAME is used."""
    from semantics.errors import line_and_column

    resolver = options.resolver(path)
    tactics = resolver.find(name)
    definition, found = tactics[0], []
    for use in resolver.uses(*tactics):
        text = use.document.text
        line, column = line_and_column(text, use.token.start)
        source = text[use.token.start - column + 1 :][: column + 200].split("\n")[0].strip()
        found.append(
            {
                "path": use.document.name,
                "line": line,
                "column": column,
                "role": use.role,
                "maybe": bool(use.doubt),
                "reason": use.doubt,
                "source": source,
            }
        )
        if not as_json:
            say(f"{use.location}: {source}" + (f"  (maybe: {use.doubt})" if use.doubt else ""))
    if as_json:
        print_json({"name": definition.qualified_name, "uses": found})
    else:
        note(f"{counted(len(found), 'use')} of {definition.qualified_name}.")
    if outside := next(filter(None, map(resolver.outside_use, tactics)), None):
        note(f"There may be more: {outside}.")


@click.command()
@click.argument("name")
@options.project_argument
@options.load_path_options
@options.json_option
def impact(name: str, path: str | None, as_json: bool) -> None:
    """List the tactics, proofs and files that a change to NAME can reach."""
    from refactor.names.graph import HINT, PROOF, DependencyGraph
    from refactor.reports.dependencies import describe
    from semantics.effects.surroundings import required_documents

    resolver = options.resolver(path)
    named = resolver.find(name)
    definition, items = named[0], DependencyGraph(resolver).impact(named)
    hinting = {
        item.document for item in items if item.kind == HINT or item.name in ("Tactic", "Notation")
    }
    through_hints = {d.name for d in resolver.documents if hinting & required_documents(d)}
    files = sorted({item.document.name for item in items} | through_hints)
    if as_json:
        tactics, proofs = (
            [describe(i) for i in items if (i.kind == PROOF) == wanted] for wanted in (False, True)
        )
        print_json(
            {
                "name": definition.qualified_name,
                "tactics": tactics,
                "proofs": proofs,
                "files": files,
            }
        )
        return
    for item in sorted(items, key=lambda item: item.kind == PROOF):
        title = item.name if item.kind == HINT else f"{item.kind} {item.name}"
        say(f"{item.location}: {title}")
    for file in files:
        how = " (a hint or a default tactic may reach any proof in it)"
        say(f"{file}: file{how if file in through_hints else ''}")
    count = sum(item.kind == PROOF for item in items)
    note(
        f"{counted(len(items) - count, 'tactic')}, {counted(count, 'proof')},"
        f" {counted(len(files), 'file')}."
    )


@click.command()
@options.project_argument
@click.option("--keep", multiple=True, metavar="NAME,…", help="Entry points. `*` is a wildcard.")
@click.option("--remove", is_flag=True, help="Delete them.")
@editing.editing_options
def unused(path: str | None, keep: tuple[str, ...], remove: bool, mode: editing.Mode) -> None:
    """List the definitions and notations that no proof, hint or command reaches."""
    from refactor.changes import removal
    from refactor.names.graph import DependencyGraph, Item
    from refactor.names.references import location, name_span

    if (mode.write or mode.verify) and not remove:
        raise click.UsageError("--write and --verify go with --remove")
    resolver = options.resolver(path)
    project, graph = resolver.project, DependencyGraph(resolver)
    kept = [*options.names(keep), *project.settings.keep]
    # What stays in place, being elsewhere or opaque, keeps alive what it calls.
    chosen = set(project.read(project.selected)[0].values())
    own = (tactic for document in resolver.documents for tactic in document.tactics)
    staying = [d for d in own if remove and not (d.document in chosen and name_span(d))]
    dead = [tactic for tactic in graph.unused(kept, staying) if tactic.document in chosen]
    listed = [
        {
            "name": d.qualified_name,
            "path": d.document.name,
            "line": int(location(d).rpartition(":")[2]),
            "exported": not d.local,
            "kind": Item.of(d).kind,
        }
        for d in dead
    ]
    if exported := sum(not definition.local for definition in dead):
        note(
            f"{exported} of {len(dead)} unused are exported, and may have users in other"
            " projects; --keep keeps them."
        )
    if remove:
        editing.conclude(project, lambda: removal.remove(resolver, dead), mode, {"unused": listed})
    if mode.as_json:
        print_json({"unused": listed})
    for definition in () if mode.as_json else dead:
        item = Item.of(definition)
        kind = "" if item.kind == "definition" else f"{item.kind} "
        say(f"{location(definition)}: {kind}{item.name}")
    raise SystemExit(FINDINGS if dead else 0)


COMMANDS = (deps, uses, impact, unused)
