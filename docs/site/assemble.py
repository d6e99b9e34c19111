"""Usage: assemble.py FOLDER. Gathers the site's sources there.

The manual is plain Markdown, whose links work in a repository browser. The site keeps its layout, with the README as
the front page. Each source file that the manual links to becomes a page too.
"""

import os
import re
import shutil
import sys
from pathlib import Path

from pages import PAGES, README, ROOT
from pygments.lexers import find_lexer_class_for_filename

SITE = ROOT / "docs/site"
LINK = re.compile(r"(?<=\]\()[^)#:\s]+(?=[)#])")


def listing(file: Path) -> str:
    """A page that shows a source file, and that stays out of the navigation and the search."""
    lexer = find_lexer_class_for_filename(file.with_suffix(".c") if file.suffix == ".h" else file)
    code = f"````{lexer.aliases[0] if lexer else ''}\n{file.read_text(encoding='utf-8')}````"
    return f"---\norphan: true\nnosearch: true\n---\n# {file.relative_to(ROOT)}\n\n{code}\n"


def conventions() -> str:
    """The remarks that open volcut.h, as reStructuredText. Each paragraph but the first begins with its topic."""
    header = (ROOT / "include/volcut.h").read_text(encoding="utf-8")
    remarks = header[header.index("// Start at") :].partition("\n\n")[0]
    text = re.sub(r"^// *", "", remarks, flags=re.MULTILINE)
    text = re.sub(r"\w*\*\w*", r"`\g<0>`", text)
    return re.sub(r"(?<=\n\n)[\w ]+\.", r"**\g<0>**", text)


def write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def place(file: Path, out: Path) -> Path:
    """Where a file of the repository goes among the site's sources."""
    name = "index.md" if file == README else file.relative_to(ROOT)
    return out / (name if file.suffix in (".md", ".svg", ".png") else f"{name}.md")


def copy_page(page: Path, out: Path) -> None:
    def follow(link: re.Match[str]) -> str:
        file = (page.parent / link[0]).resolve(strict=True)
        if place(file, out).suffix != ".md":
            shutil.copy(file, place(file, out))
        elif file.suffix != ".md":
            write(place(file, out), listing(file))
        return os.path.relpath(place(file, out), place(page, out).parent)

    # Every other piece is a block of code.
    pieces = re.split(r"(^```.*?^```)", page.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE)
    pieces[::2] = [LINK.sub(follow, prose) for prose in pieces[::2]]
    write(place(page, out), "".join(pieces))


def main(out: Path) -> None:
    (out / "docs").mkdir(parents=True)
    shutil.copytree(SITE / "reference", out / "reference")
    shutil.copytree(SITE / "rust", out / "rust")
    write(out / "reference/conventions.txt", conventions())
    for page in PAGES:
        copy_page(page, out)
    with (out / "index.md").open("a", encoding="utf-8") as index:
        index.write(f"\n```{{eval-rst}}\n{(SITE / 'navigation.rst').read_text(encoding='utf-8')}```\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
