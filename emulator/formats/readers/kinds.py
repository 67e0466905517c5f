"""Telling what kind of file this is. By content first, since names are often wrong."""

import re

from emulator.formats.readers import excel
from emulator.formats.readers.pajek import TITLE_LINES
from emulator.formats.text import InputFile, fault

_BY_SUFFIX = {".gml": "gml", ".graphml": "xml", ".gexf": "xml", ".paj": "pajek"}
_BY_START = {
    "xml": r"<(\?xml|!--|!DOCTYPE|graphml|gexf|html|error>)",
    "pajek": rf"(?:.*\n){{0,{TITLE_LINES}}}?[ \t]*\*(vertices\s+\d|network\b|partition\b)|"
    r"\*vertices\b",
    "gml": r"((Creator|Version)\s[^\n]*\n\s*)*graph\s*\[",
    "json": r'\{\s*["}]|\[\s*[\[{\]]|\[\s*("[^"\n]*"|\d+)\s*,[^\n]*\]\s*(\n|$)',
}
_SAVE_AS = "Save it as CSV, JSON, GML, GraphML, GEXF or Pajek."
_NOT_READ = {
    r"version https://git-lfs": "this is a Git LFS pointer, and not the file. Run `git lfs pull`.",
    r"/annex/objects/": "this is a git-annex pointer, and not the file. Run `git annex get`.",
    r"window\.YTD\.": "this is JavaScript from a Twitter archive, which lists one account's "
    "follows. A graph needs many accounts': write a follower and a followed on each line.",
    r"(var|let|const) \w+ =|export default": f"this is JavaScript, which is not read. {_SAVE_AS}",
    r"(strict\s+)?(di)?graph\b[^\n,]*\{|nodedef>|"
    r"DL\s+n\s*=": f"DOT, GDF and DL are not read. {_SAVE_AS}",
    r"(```|//).*\n\s*[\[{]\s*[\[{\"]": "this is JSON under a line that is not. Remove any such "
    "comment or fence.",
    r"(OutEdgeView\(|EdgeView\()?\[\(": "this is a list as Python prints it. Write a "
    "follow a line.",
    r"(error:? )?([45]\d\d:? )?(not found|forbidden|access denied|unauthorized|bad gateway|"
    r"bad request"
    r"|too many requests|internal server error|service unavailable)\W*(\n|$)": "this is a server's "
    "error page. Fetch the file again.",
}
_SQL_COMMENTS = r"(?:\s|--[^\n]*+|/\*.*?\*/;?|\\[a-z]+ [^\n]*+)*+"
_SQL_STATEMENT = (
    r"(insert|replace) (\w+ ){0,2}into \S|(create|drop|alter|lock) (\w+ ){0,2}"
    r"(tables?|database|schema|extension) \S|copy [^\n]* from stdin|"
    r"(set|use|pragma) [^\n;]+;\s*\n|(begin|start) transaction;|begin;\s*\n"
)
_EXPORT_A_TABLE = (
    "Export the table of follows as CSV, with its header. In psql that is `\\copy follows TO "
    "follows.csv CSV HEADER`, and with SQLite `sqlite3 -csv -header app.db "
    "'SELECT * FROM follows'`."
)


def kind_of_file(file: InputFile) -> str:
    """Tell a file's kind: workbook, parquet, xml, pajek, gml, json or table.

    What is known not to be a graph, such as an error page, is refused.
    """
    if excel.is_workbook(file):
        return "workbook"
    if file.starts_with(b"PAR1\x15"):
        return "parquet"
    if file.starts_with(b"SQLite format 3\0") or file.starts_with(b"PGDMP"):
        raise fault(file.path, None, f"this is an SQL database, and no table. {_EXPORT_A_TABLE}")
    with file.text() as text:
        head = text.read(65536)
    if not head.strip():
        raise fault(file.path, None, "it is empty. Check that this is the right file.")
    code = re.sub(r"^[ \t]*[#%].*\n", "", head, flags=re.MULTILINE).lstrip()
    if re.match(f"{_SQL_COMMENTS}(?:{_SQL_STATEMENT})", code, re.IGNORECASE | re.DOTALL):
        raise fault(file.path, None, f"this is SQL, which is not read. {_EXPORT_A_TABLE}")
    for start, reason in _NOT_READ.items():
        if re.match(start, code, re.IGNORECASE):
            raise fault(file.path, None, reason)
    found = (kind for kind, start in _BY_START.items() if re.match(start, code, re.IGNORECASE))
    return next(found, _BY_SUFFIX.get(file.suffix, "table"))
