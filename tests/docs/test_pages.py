"""What can be checked of the manual without running anything."""

import ast
import re
import tomllib

import pytest

from risctl.config import parse_oracles
from tests.docs.pages import PAGES, ROOT, anchors, links, prose, samples

DOCS = ROOT / "docs"
#: What a sample may leave out of a bench's table. Parsing a config connects to nothing.
RIS = {"protocol": "opensourceris", "port": "COM1"}
VNA = {"resource": "TCPIP::vna.example::INSTR", "start_hz": 5e9, "stop_hz": 6e9, "points": 101}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_and_anchor_resolves(page):
    def resolves(link):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        return target.exists() and (not anchor or anchor in anchors(target))

    assert [link for link in links(page) if not resolves(link)] == []


def test_every_page_is_in_the_index():
    listed = {link.partition("#")[0] for link in links(DOCS / "index.md")}
    assert {page.name for page in DOCS.glob("*.md")} - listed == {"index.md"}


def test_every_image_is_shown():
    shown = {(page.parent / link).resolve() for page in PAGES for link in links(page)}
    assert {image.resolve() for image in (DOCS / "images").iterdir()} - shown == set()


def test_every_source_file_that_is_named_exists():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    folders = r"(?:risctl|drivers|simulators|tests|examples|benchmarks)"
    named = set(re.findall(rf"[` ]({folders}/[\w/]*(?:\.\w+)?)(?=[` \n])", text))
    assert len(named) > 30
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_the_command_of_each_figure_names_a_benchmark_and_its_options():
    commands = re.findall(r"`python -m benchmarks\.(\w+)([^`]*)`", prose(DOCS / "figures.md"))
    assert len(commands) > 5
    for name, arguments in commands:
        source = (ROOT / "benchmarks" / f"{name}.py").read_text(encoding="utf-8")
        assert [flag for flag in re.findall(r"--[\w-]+", arguments) if flag not in source] == []


def test_every_sample_is_of_a_kind_that_is_tested_and_few_are_excused():
    assert {sample.language for sample in samples()} <= {"python", "sh", "toml", "json", "text"}
    assert not [page.name for page in PAGES if "```" in prose(page)]
    assert len([sample for sample in samples() if sample.excuse]) <= 8


@pytest.mark.parametrize("sample", samples("toml"), ids=str)
def test_a_toml_sample_is_a_config_or_declares_a_plug_in(sample):
    document = tomllib.loads(sample.code)
    if "project" in document:
        groups = set(document["project"]["entry-points"])
        assert groups <= set(re.findall(r"`(risctl\.\w+)`", prose(DOCS / "service.md")))
        return
    (oracles,) = document.values()
    if bench := oracles.get("bench"):
        receiver = {} if "receiver" in bench else {"vna": VNA}
        oracles["bench"] = {"kind": "bench", "ris": RIS, **receiver, **bench}
    assert parse_oracles(document["oracles"]).keys() == oracles.keys()


def test_the_messages_that_troubleshooting_quotes_are_the_products_own():
    folders = (ROOT / name for name in ("risctl", "drivers", "simulators"))
    trees = (ast.parse(path.read_bytes()) for folder in folders for path in folder.rglob("*.py"))
    nodes = (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Constant))
    texts = "\n".join(node.value for node in nodes if isinstance(node.value, str))
    quoted = re.findall(r'"([^"\n]+)"', re.sub(r"`.*?`", "", prose(DOCS / "troubleshooting.md")))
    parts = [part.strip() for message in quoted for part in message.split("…")]
    assert len(quoted) > 30
    assert [part for part in parts if part not in texts] == []
