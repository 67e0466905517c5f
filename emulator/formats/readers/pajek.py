"""Reading Pajek's networks (.net), partitions (.clu) and projects (.paj)."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from emulator import limits
from emulator.errors import WeaktiesError
from emulator.formats.raw import RawGraph
from emulator.formats.text import InputFile, fault
from emulator.graphs.values import is_number
from emulator.options.read_options import ReadOptions
from emulator.progress import warn

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_LINKS = {"arcs": True, "arcslist": True, "matrix": True, "edges": False, "edgeslist": False}
TITLE_LINES = 12
_COLUMNS = ("partition", "vector")


@dataclass
class _Project:
    """What has been read so far of a Pajek file."""

    where: str
    raw: RawGraph
    size: int | None = None
    labels: dict[int, str] = field(default_factory=dict)
    columns: dict[str, tuple[int, int, list[str]]] = field(default_factory=dict)
    """By name: the line that it began on, its stated length and its values."""

    def fault(self, line: int, reason: str) -> WeaktiesError:
        return fault(self.where, line, reason)

    def vertex(self, word: str, line: int) -> int:
        """Read a vertex's number, from 1, as its position, from 0."""
        if self.size is None or not word.isdecimal() or not 1 <= int(word[:12]) <= self.size:
            reason = f"{word[:40]!r} is not the number of a vertex, 1 to {self.size or 0:,}."
            raise self.fault(line, f"{reason} Correct it, or the *Vertices line.")
        return int(word) - 1


def _lines(file: InputFile) -> Iterator[tuple[int, list[str]]]:
    """Yield each line's number and words, without comments."""
    file.refuse_endless_lines()
    with file.text() as text:
        for number, line in enumerate(text, 1):
            if line.strip() and not line.lstrip().startswith("%"):
                if line.count('"') % 2:
                    raise fault(
                        file.path, number, "a quote is never closed. The file may be cut short."
                    )
                yield number, [bare or quoted for quoted, bare in _WORD.findall(line)]


def _stated_size(project: _Project, words: list[str], line: int) -> int:
    if len(words) < 2 or not words[1].isdecimal():
        raise project.fault(line, "*Vertices must be followed by their number. Add it.")
    limits.check_graph_size(int(words[1][:12]), 0)
    return int(words[1])


def _parse(file: InputFile, column: str | None = None) -> _Project:
    """Read a file section by section. With `column`, it is a bare partition of that name."""
    project = _Project(str(file.path), RawGraph(str(file.path), states_direction=True))
    section = "partition" if column else ""
    skipping = False
    matrix_row = 0
    if column:
        project.columns[column] = (1, -1, [])
    for line, words in _lines(file):
        if words[0].startswith("*"):
            keyword = words[0][1:].lower()
            if section == "matrix" and not skipping and matrix_row != project.size:
                raise project.fault(line, "the matrix above lacks rows. Complete it.")
            if keyword == "vertices" and column:
                project.columns[column] = (line, _stated_size(project, words, line), [])
            elif keyword in _COLUMNS:
                section = keyword
                skipping = False
                column = " ".join(words[1:]).removesuffix(".clu") or keyword
                column += f"_{line}" if column in project.columns else ""
            elif keyword == "network" or (keyword == "vertices" and not skipping):
                section = keyword
                column = None
                skipping = project.size is not None
                if skipping:
                    warn("%s, line %d: only the first network is read.", project.where, line)
                elif keyword == "vertices":
                    project.size = _stated_size(project, words, line)
            elif keyword in _LINKS:
                section = keyword
                column = None
                matrix_row = 0
            else:
                section = ""
                column = None
                skipping = True
        elif column:
            if len(words) > 1 and not all(map(is_number, words)):
                raise project.fault(line, "a partition has one value a line. Correct this one.")
            project.columns.setdefault(column, (line, -1, []))[2].extend(words)
        elif skipping:
            continue
        elif section == "vertices":
            _read_vertex(project, words, line)
        elif section in _LINKS:
            _read_links(project, section, words, line, matrix_row)
            matrix_row += 1
        elif section or project.size is not None or line > TITLE_LINES:
            raise project.fault(line, "expected *Vertices before this. Check that this is Pajek.")
    if section == "vertices" and 0 < len(project.labels) < (project.size or 0):
        raise project.fault(line, "the list of vertices is cut short. Fetch the file again.")
    if section == "matrix" and not skipping and matrix_row != project.size:
        raise project.fault(line, "the matrix is cut short. Fetch the file again.")
    return project


def _read_vertex(project: _Project, words: list[str], line: int) -> None:
    position = project.vertex(words[0], line)
    project.labels[position] = words[1] if len(words) > 1 else words[0]
    # NetworkX writes its attributes after x, y and a shape, as names and values.
    if len(words) > 5 and not is_number(words[4]):
        for name, value in zip(words[5::2], words[6::2], strict=False):
            project.raw.set(position, name, value)
            project.raw.untyped.add(name)


def _read_links(project: _Project, section: str, words: list[str], line: int, row: int) -> None:
    if section == "matrix":
        if len(words) != project.size or row >= len(words) or not all(map(is_number, words)):
            raise project.fault(
                line, f"the matrix must have {project.size} rows of as many numbers."
            )
        source = row
        targets = [at for at, word in enumerate(words) if float(word)]
    else:
        if len(words) < 2 and not section.endswith("list"):
            raise project.fault(line, "an edge needs two vertices. The file may be cut short.")
        ends = words if section.endswith("list") else words[:2]
        source, *targets = (project.vertex(word, line) for word in ends)
        if len(words) > len(ends):
            project.raw.ignored["weight"] = None
    edges = project.raw.arcs if _LINKS[section] else project.raw.ties
    for target in targets:
        edges.extend((source, target))
    limits.check_graph_size(0, len(edges) // 2)


def _attach(project: _Project, raw: RawGraph, positions: list[int], strict: bool) -> None:
    """Give the users at those positions the values of each partition and vector that fits them."""
    for name, (line, stated, values) in project.columns.items():
        if stated not in (-1, len(values)) or (strict and len(values) != len(positions)):
            expected = stated if stated not in (-1, len(values)) else len(positions)
            reason = f"the partition has {len(values):,} values for {expected:,} vertices."
            raise project.fault(line, f"{reason} Check that it is whole, and this network's.")
        if len(values) == len(positions):
            raw.attributes[name] = dict(zip(positions, values, strict=True))
            raw.untyped.add(name)


def read_pajek(file: InputFile, options: ReadOptions) -> RawGraph:
    project = _parse(file)
    begun = RawGraph.begun(file.path, options)
    project.raw.dates = begun.dates
    project.raw.kinds = begun.kinds
    if project.size is None:
        raise project.fault(1, "there is no *Vertices line. Check that this is a Pajek network.")
    raw = project.raw
    numbers = [str(at + 1) for at in range(project.size)]
    labels = [project.labels.get(at, "").strip() or number for at, number in enumerate(numbers)]
    # A vertex's number is only its place in the file, so distinct labels make the better ids.
    if len(set(labels)) < len(labels):
        raw.attributes["label"] = dict(project.labels)
        labels = numbers
        raw.choices.append("labels repeat, so the ids are the vertices' numbers")
    raw.positions.update(zip(labels, range(project.size), strict=True))
    _attach(project, raw, list(range(project.size)), strict=False)
    return raw


def join_partition(raw: RawGraph, file: InputFile, name: str, by_number: bool) -> None:
    """Give vertex i the value on line i: by its place in the file, or else by its id."""
    project = _parse(file, name)
    positions = list(range(len(raw.positions)))
    if by_number:
        positions = [raw.positions[str(at + 1)] for at in range(len(project.columns[name][2]))]
        positions += [-1] * (len(raw.positions) - len(positions))
    _attach(project, raw, positions, strict=True)
    raw.choices.append(f"a partition from {file.path}")
