"""Show the notebooks' plain Markdown as intended: folds, captions and equation numbers."""

import html
import json
import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging

logger = logging.getLogger(__name__)

CAPTION = re.compile(r"(Figure|Table) (\w+\.\d+)\.")
STATEMENT = re.compile(r"(Theorem|Proposition|Lemma|Definition|Remark) (\w+\.\d+)")


def anchor(kind: str, number: str) -> str:
    """The id of a numbered item, which is also its label in the whole book."""
    return nodes.make_id(f"{kind} {number}")


def drop_notebook_only_text(app: Sphinx, page: str, source: list[str]) -> None:
    if str(app.env.doc2path(page)).endswith(".ipynb"):
        notebook = json.loads(source[0])
        for cell in notebook["cells"]:
            tags = cell["metadata"].get("tags", [])
            if cell["cell_type"] == "markdown" and "notebook-only" in tags:
                tags.append("remove-cell")
        source[0] = json.dumps(notebook)


def arrange_cells(app: Sphinx, doctree: nodes.document) -> None:
    """Drop code that is for notebooks only, and move a solution's code into its fold."""
    for cell in list(doctree.findall(nodes.container)):
        if "tag_notebook-only" in cell["classes"]:
            cell.parent.remove(cell)
        elif "tag_solution" in cell["classes"]:
            end = cell.previous_sibling()
            if isinstance(end, nodes.raw) and end.astext().strip() == "</details>":
                cell.parent.remove(end)
                cell.parent.insert(cell.parent.index(cell) + 1, end)
            else:
                logger.warning("A solution's code must follow its fold.", location=cell)


def number_equations(app: Sphinx, doctree: nodes.document) -> None:
    """Set a ``\\tag`` beside its formula, where it stays if the formula must scroll."""
    for formula in list(doctree.findall(nodes.math_block)):
        tex, *tag = re.split(r"\\tag\{([^}]*)\}", formula.astext(), maxsplit=1)
        formula["nowrap"] = True  # or Sphinx wraps several lines in its own alignment
        formula[:] = [nodes.Text(rf"\[{tex}{''.join(tag[1:])}\]")]
        if tag:
            row = nodes.container(classes=["equation"], is_div=True)
            formula.replace_self(row)
            row["ids"].append(anchor("equation", tag[0]))
            row += [formula, nodes.inline("", f"({tag[0]})", classes=["number"])]


def name_statements(app: Sphinx, doctree: nodes.document) -> None:
    for quote in doctree.findall(nodes.block_quote):
        if name := STATEMENT.match(quote.astext()):
            quote["ids"].append(anchor(*name.groups()))
            quote["classes"].append("statement")


def attach_captions(app: Sphinx, doctree: nodes.document) -> None:
    """Join a paragraph that opens with **Figure 2.1.** to the output or table above it."""
    for paragraph in list(doctree.findall(nodes.paragraph)):
        label = paragraph.next_node(nodes.strong)
        name = label and CAPTION.fullmatch(label.astext())
        if not name or not paragraph.astext().startswith(name[0]):
            continue
        above = paragraph.previous_sibling()
        kind = name[1].lower()
        figure = nodes.figure(ids=[anchor(kind, name[2])], classes=[f"book-{kind}"])
        paragraph.replace_self(figure)
        if isinstance(above, nodes.table):
            above.parent.remove(above)
            figure += above
        elif (
            isinstance(above, nodes.container) and "cell_output" in above[-1]["classes"]
        ):
            move_output(above, figure)
        else:
            logger.warning("%s has nothing above it.", name[0], location=paragraph)
        figure += nodes.caption("", "", *paragraph.children)


def move_output(cell: nodes.Element, figure: nodes.figure) -> None:
    """Visible code stays above the figure, and folded code goes below its caption."""
    figure += nodes.container("", cell.pop(), classes=["cell"])
    if stills := cell["cell_metadata"].get("stills"):
        note = f'<span hidden data-stills="{html.escape(json.dumps(stills))}"></span>'
        figure += nodes.raw("", note, format="html")
    if "tag_hide-input" in cell["classes"]:
        cell.parent.remove(cell)
        figure.parent.insert(figure.parent.index(figure) + 1, cell)


def mark_advanced(app: Sphinx, doctree: nodes.document) -> None:
    for section in doctree.findall(nodes.section):
        if section[0].astext().startswith("Advanced: "):
            section["classes"].append("advanced")


def keep_punctuation_with_formulas(
    app: Sphinx, doctree: nodes.document, page: str
) -> None:
    """A browser may break a line after any formula, even before a comma."""
    for formula in list(doctree.findall(nodes.math)):
        text = formula.next_node(descend=False, siblings=True)
        if isinstance(text, nodes.Text) and (mark := re.match(r"[.,;:?)]+", text)):
            pair = nodes.inline(classes=["unbroken"])
            # By place, since `replace` would take the first text with the same characters.
            i = formula.parent.index(formula)
            formula.parent[i : i + 2] = [pair, nodes.Text(text[mark.end() :])]
            pair += [formula, nodes.Text(mark[0])]


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("source-read", drop_notebook_only_text)
    for step in (arrange_cells, number_equations, name_statements, attach_captions):
        app.connect("doctree-read", step)
    app.connect("doctree-read", mark_advanced)
    app.connect("doctree-resolved", keep_punctuation_with_formulas)
    return {"parallel_read_safe": True}
