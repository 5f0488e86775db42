"""Comments that say a file's numbers are not what its option line says.

Touchstone 1 cannot declare mixed-mode data or a port's own impedance, so exporters use comments.
"""

import math
import re
from collections.abc import Iterator

from risctl.errors import InputError
from risctl.files.networks.header import UNITS, Header
from risctl.files.text import line_at
from risctl.settings import printable

# Not the user's words in risctl's own exports, nor the lines of numbers that HFSS adds.
_COMMENT = re.compile(
    r"!(?! > )(?![ \t!]*+(?:gamma)?[-+.,\de \t!]*+$)([^\n]*)"
    r"|\[begin information\]([^\0]*?)(?:\[end information\]|\Z)",
    re.IGNORECASE | re.MULTILINE,
)
_MIXED_MODE = re.compile(
    r"(?<![/\\a-z])(?:re|im|mag|db|ang)?s[_ ]?(?:dd|dc|cd|cc|sd|ds|sc|cs)[_\[(]?[1-9][,_]?[1-9]"
    r"|\bs(?:dd|cc)\b|mixed[-_ ]?mode|balanced (?:topology|ports?|device)"
    r"|\bport\W*\d+\W+comm(?:on)?[ _]?(?:\d|mode)|\bs\((?:diff|comm)\d"
)
_DENIED = re.compile(r"\b(?:not?|non|off|false|none|disabled|from|single[- ]?ended)\b")
_DIFFERENTIAL = re.compile(
    r"(?:differential|common|odd|even)[- ]mode|differential (?:pair|port|s|data)"
    r"|\bport\W*\d+\W+diff"
)
_NOT_NORMALIZED = re.compile(
    r"\b(?:not|un|non|no|without)[- ]?(?:been )?(?:re-?)?normali[sz]|generali[sz]ed s"
    r"|normali[sz]\w*\W+(?:off|false|no|none|0)\b(?![.,]\d)|^\W*f?term\s+\d"
)
_OHMS = re.compile(
    r"(?:impedances?|normali[sz]ed to|referenced? to|referred to|reference|\bz_?(?:0|o|ref)\b)"
    r".{0,30}?(?<![\d.,])(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?) ?(?:\+ ?[ij]? ?[\d.]+[ij]? ?)?(?:ohm|ω)"
    r"|^\W*(?:port impedance|reference impedance|z0|zref)\W{0,3}(\d+(?:\.\d+)?(?:e[-+]?\d+)?)"
)
_LEGEND = re.compile(r"\b(re|im|mag|db|ang)[:(_]?([syz])[\[(]?\d,?\d")
_LEGEND_FORMS = {"re": "ri", "im": "ri", "mag": "ma", "db": "db"}
_PARAMETER = re.compile(r"\b([syzgh]|abcd)[- ](?:param|matri|data)")
_FREQUENCY_UNIT = re.compile(r"\bfreq\w*(?: (?:units?|is|are|in))*[ :=(\[/]+([kmgt]?hz)\b")
_RADIANS = re.compile(r"\b(?:ang|phase|arg)\w*\W.{0,20}\brad(?:ians?)?\b")
_HIGHER_MODE = re.compile(r"\bport\b.*(?:\bmode ?[2-9]\b|\] = \w+:[2-9]$)")
_LONGEST = 400  # characters of a comment that are read


def comment_warnings(text: str, header: Header, has_port_impedances: bool) -> list[str]:
    """One for each kind of doubt. Mixed-mode data are refused."""
    warnings: dict[str, str] = {}
    seen = set()
    for match in _COMMENT.finditer(text):
        for comment in (match[1] or match[2] or "").split("\n"):
            comment = " ".join(comment[:_LONGEST].split())
            if comment in seen or (
                has_port_impedances and comment[:14].lower() == "port impedance"
            ):
                continue
            seen.add(comment)
            if is_mixed_mode(comment):
                raise InputError(
                    f"line {line_at(text, match.start())}: the data are mixed-mode, as a comment "
                    f"says '{printable(comment)}'; export single-ended parameters"
                )
            for kind, meaning in _doubts(comment.lower(), header, has_port_impedances):
                if kind not in warnings:
                    quoted = f"line {line_at(text, match.start())} says '{printable(comment)}'"
                    warnings[kind] = f"{kind}: {quoted}, but {meaning}"
    return list(warnings.values())


def is_mixed_mode(comment: str) -> bool:
    return bool(_MIXED_MODE.search(comment.lower()) and not _DENIED.search(comment.lower()))


def _doubts(comment: str, header: Header, has_port_impedances: bool) -> Iterator[tuple[str, str]]:
    if _MIXED_MODE.search(comment) or _DIFFERENTIAL.search(comment):
        yield "may be mixed-mode", "every port is taken as single-ended"
    if _HIGHER_MODE.search(comment):
        yield "several modes", "each mode is taken as a port of its own; export one for each port"
    if not has_port_impedances and (header.parameter == "s" or header.version == 1):
        ohms = ", ".join(f"{value:g}" for value in dict.fromkeys(header.references[:9]))
        taken = f"the numbers are taken to refer to {ohms} ohm; export the file renormalized"
        if _NOT_NORMALIZED.search(comment):
            yield "not renormalized", taken + ", or with its port impedances"
        for found in _OHMS.finditer(comment):
            stated = float((found[1] or found[2]).replace(",", "."))
            if not any(math.isclose(stated, known, rel_tol=1e-3) for known in header.references):
                yield "other impedance", taken + ", or correct its option line"
    legend = _LEGEND.findall(comment)
    parameters = {parameter for _, parameter in legend} | set(_PARAMETER.findall(comment))
    forms = {_LEGEND_FORMS[part] for part, _ in legend if part in _LEGEND_FORMS}
    unit = _FREQUENCY_UNIT.search(comment)
    followed = "the option line is followed, which gives"
    if parameters and header.parameter not in parameters:
        yield "other parameter", f"{followed} {header.parameter.upper()}-parameters"
    if forms and header.form not in forms:
        yield "other format", f"{followed} {header.form.upper()}"
    if unit and UNITS[unit[1]] != header.unit_exponent:
        yield "other frequency unit", f"{followed} units of 1e{header.unit_exponent} Hz"
    if header.form != "ri" and _RADIANS.search(comment):
        yield "other angle unit", "angles are taken in degrees, as Touchstone demands"
