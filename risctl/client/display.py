"""Short tables, for a notebook and for a terminal."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from risctl.client.connection import Reply
from risctl.settings import printable

Rows = Sequence[Sequence[str]]


def method_of(job: Reply) -> str:
    return str(job.request.optimizer.name if job.kind == "optimization" else job.kind)


def tags_text(job: Reply) -> str:
    return " ".join(printable(f"{name}={value}") for name, value in job.tags.items())


def gains_of(job: Reply) -> dict[str, float | None]:
    """Before, which is known for the first link only, and with the best pattern."""
    result, tunes = job.result or {}, job.kind in ("optimization", "track")
    before, links = result.get("baseline_gain_db"), result.get("link_gains_db")
    if links:
        after = {f"{link} {'after' if tunes else 'at best'}": gain for link, gain in links.items()}
        return {f"{job.surface.links[0]} before": before, **after}
    best = "Difference" if job.request.get("difference") else "Best gain"
    return {"Gain before": before, "Gain after" if tunes else best: result.get("gain_db")}


def outcome_of(result: Mapping[str, Any]) -> dict[str, str]:
    """The improvement with its standard error, and the headroom, as far as they are known."""
    facts = {}
    if (db := result.get("improvement_db")) is not None:
        error_db = result.get("improvement_error_db") or 0
        facts["Improvement"] = f"{db:7.2f} dB" + f" ± {error_db:.2f}" * (error_db >= 0.005)
    if (db := result.get("findings", {}).get("headroom_db")) is not None:
        facts["Headroom"] = f"{db:7.2f} dB at most is left to gain, nine times in ten"
    return facts


def beam_facts(job: Reply) -> list[tuple[str, str]]:
    """The peak, the beamwidth and the side lobe against each angle, or why they are unknown."""
    facts = []
    for beam in (job.result or {}).get("beams", []):
        held = "".join(f", at {name}={value}" for name, value in beam["held"].items())
        facts.append(("Against", printable(beam["tag"] + held, 200)))
        if beam["peak_deg"] is not None:
            level = f"{beam['peak_db']:7.2f} {job.surface.unit}"
            facts.append(("Peak", f"{level} at {beam['peak_deg']:g}°"))
        if beam["beamwidth_deg"] is not None:
            facts.append(("Beamwidth", f"{beam['beamwidth_deg']:7.2f}°"))
        if beam["side_lobe_db"] is not None:
            level = f"{beam['side_lobe_db']:7.2f} dB"
            facts.append(("Side lobe", f"{level} from the peak, at {beam['side_lobe_deg']:g}°"))
        facts += [("Note", note) for note in beam["notes"]]
    return facts


def job_facts(job: Reply) -> Rows:
    """The first row is the heading."""
    result, unit = job.result or {}, job.surface.unit
    levels = [
        *((name, gain_db, unit) for name, gain_db in gains_of(job).items()),
        ("Twin's error", result.get("report", {}).get("error_db"), "dB"),
    ]
    facts = [
        (f"Job {job.id}", f"{job.state} after {job.measurements} readings"),
        ("Label", job.request.label),
        ("Oracle", job.oracle),
        ("Optimizer" if job.kind == "optimization" else "Kind", method_of(job)),
        ("Twin", result.get("twin")),
        ("Board", result.get("summary")),
        *((name, f"{level:.2f} {unit}") for name, level, unit in levels if level is not None),
        *((name, text.strip()) for name, text in outcome_of(result).items()),
        *((name, text.strip()) for name, text in beam_facts(job)),
        ("Tags", tags_text(job)),
        ("Reading tags", ", ".join(job.measurement_tags)),
        ("Error", job.error),
        *(("Warning", warning) for warning in job.warnings[:3]),
    ]
    return [(name, printable(value, 300)) for name, value in facts if value]


def text_table(rows: Rows) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def html_table(rows: Rows, caption: str = "") -> str:
    def line(row: Sequence[str], cell: str) -> str:
        cells = (f'<{cell} style="text-align: left">{escape(text)}</{cell}>' for text in row)
        return f"<tr>{''.join(cells)}</tr>"

    body = line(rows[0], "th") + "".join(line(row, "td") for row in rows[1:])
    body = f"<caption>{escape(caption)}</caption>{body}" if caption else body
    # Or Jupyter would typeset whatever stands between two dollar signs.
    return f'<table class="tex2jax_ignore mathjax_ignore">{body}</table>'
