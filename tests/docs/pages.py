"""The manual's pages, parted into prose and samples."""

import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

# A sample that no test can run stands under a comment such as <!-- not run: it needs Docker -->.
_FENCED = re.compile(
    r"^(?:<!-- not run: (?P<excuse>.+?) -->\n)?```(?P<language>\w*)\n(?P<code>(?s:.*?))^```$",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Sample:
    page: Path
    line: int
    language: str
    code: str
    excuse: str | None

    def __str__(self):
        return f"{self.page.name}:{self.line}"


def samples(*languages, pages=PAGES):
    """The code blocks in these languages, or else all of them."""
    found = []
    for page in pages:
        text = page.read_text(encoding="utf-8")
        for block in _FENCED.finditer(text):
            line = text.count("\n", 0, block.start("code")) + 1
            found.append(Sample(page, line, **block.groupdict()))
    return [sample for sample in found if not languages or sample.language in languages]


def prose(page):
    return _FENCED.sub("", page.read_text(encoding="utf-8"))


def links(page):
    """The targets of the page's links and images, but for those on the web."""
    targets = re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page)))
    return [target for target in targets if "://" not in target]


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}
