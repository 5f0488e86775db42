"""Reads a config as the service does, and edits it as a user would."""

import re
import tomllib

from risctl import build_oracle
from risctl.wiring import arrangement_of


def bench_table(text):
    return tomllib.loads(text)["oracles"]["bench"]


def arrangement_in(text):
    return arrangement_of(build_oracle(bench_table(text)))


def pasted(text, lines):
    """The config with each line in the table that the comment names, in place of its key."""
    sections = re.split(r"(?m)^(?=\[)", text)
    boards = [at for at, section in enumerate(sections) if re.match(r"\[.*\.ris\]", section)]
    for line in lines:
        if comment := re.fullmatch(r"# in the ris table(?: of board (\d+))?", line):
            at = boards[int(comment[1] or 1) - 1]
        else:
            key = line.partition(" = ")[0]
            sections[at] = re.sub(rf"(?m)^{key} = .*\n", "", sections[at]) + line + "\n"
    return "".join(sections)
