"""Judging each fitted frequency on the held-out readings, and putting the report together."""

from collections.abc import Sequence

import numpy as np

from risctl.oracle import NULL_GAIN, Floats, Reading, decibels, power
from risctl.physics.mnt import MntModel
from risctl.twins.affine import predict
from risctl.twins.band import Point
from risctl.twins.element_map import element_map
from risctl.twins.preparation import Prepared
from risctl.twins.readings import Sample
from risctl.twins.report import FitReport, HeldOut
from risctl.twins.switches import MeasuredSwitches

_PLOTTED = 300  # held-out patterns in the report


class Assessment:
    """The first frequency to be added is the one whose details the report shows."""

    def __init__(
        self,
        prepared: Prepared,
        switches: MeasuredSwitches,
        links: Sequence[str],
        frequencies_hz: Sequence[float],
    ) -> None:
        self._prepared = prepared
        self._switches = switches
        self._links = list(links)
        self._frequencies_hz = list(frequencies_hz)
        self._models: dict[int, MntModel] = {}
        #: Mean squares by link and frequency. The first two are relative to the variation.
        self._errors, self._affine_errors, self._level_errors = np.zeros((3, *prepared.drift.shape))
        self._details: dict[str, object] = {}

    def add(self, point: Point) -> None:
        scaled = point.scaled
        selection = point.selection
        test = point.scaled.test
        scattering, used = selection.finish()
        model = self._switches.model(scattering, test.ports, scaled.offsets, scaled.factors)
        self._models[point.index] = model

        scales = test.ports.products(scaled.factors)
        predicted = affine = predict(selection.affine.final_weights, test)
        if selection.best.name != "affine":
            predicted = (solved(model, test) - scaled.offsets) / scales
        relative = power(scales / self._prepared.unit) / self._prepared.variation[:, point.index]
        for errors, values in ((self._errors, predicted), (self._affine_errors, affine)):
            errors[:, point.index] = power(test.residuals(values)).mean(axis=0) * relative
        both = np.array([test.s21, predicted]) * scales + scaled.offsets
        levels = 20 * np.log10(np.maximum(np.abs(both), NULL_GAIN**0.5))
        self._level_errors[:, point.index] = np.mean((levels[1] - levels[0]) ** 2, axis=0)
        if self._details:
            return
        aside = self._prepared.aside
        counts = self._prepared.counts
        single = test.ports.only(scattering, 0)
        first = scaled.rest.only(0)
        error = float(power(test.residuals(predicted))[:, 0].mean())
        self._details = {
            "model": selection.best.name,
            "candidates": [contender.candidate for contender in selection.tried],
            "readings_used": int(counts[aside : aside + used].sum()),
            "held_out": self._held_out(point.index, levels[:, :, 0], both[:, :, 0]),
            "element_map": element_map(single, first, self._switches, scales[0], error),
        }

    def models(self) -> tuple[MntModel, ...]:
        return tuple(self._models[index] for index in sorted(self._models))

    def report(self) -> FitReport:
        prepared = self._prepared
        scatter = prepared.scatter / prepared.variation
        drift = prepared.drift / prepared.variation
        link_errors = [[round(decibels(error), 1) for error in band] for band in self._errors]
        return FitReport.model_validate(
            {
                "elements": len(self._switches.moved),
                "readings": int(prepared.counts.sum()),
                "readings_held_out": int(prepared.counts[: prepared.aside].sum()),
                "error_db": self._overall_db(self._errors),
                "affine_error_db": self._overall_db(self._affine_errors),
                "noise_db": self._overall_db(scatter) if prepared.has_scatter else None,
                "drift_db": self._overall_db(drift) if drift.any() else None,
                "warnings": [],
                "magnitude_only": prepared.sample.magnitude_only,
                "level_error_db": float(np.sqrt(self._level_errors.mean())),
                "links": self._links,
                "frequencies_hz": self._frequencies_hz,
                "link_errors_db": dict(zip(self._links, link_errors, strict=True)),
            }
            | self._details
        )

    def _overall_db(self, relative: Floats) -> float:
        """Each link counts alike, and each frequency by how much the surface does there."""
        return decibels(
            float(np.average(relative, axis=1, weights=self._prepared.variation).mean())
        )

    def _held_out(self, point: int, levels: Floats, values: Reading) -> HeldOut:
        """Both hold the measured values, and then the predicted ones."""
        measured_db, predicted_db = levels[:, :_PLOTTED].round(2).tolist()
        measured_deg, predicted_deg = np.angle(values[:, :_PLOTTED], deg=True).round(1).tolist()
        has_phase = not self._prepared.sample.magnitude_only
        return HeldOut(
            link=self._links[0],
            frequency_hz=self._frequencies_hz[point] if self._frequencies_hz else None,
            measured_db=measured_db,
            predicted_db=predicted_db,
            measured_deg=measured_deg if has_phase else None,
            predicted_deg=predicted_deg if has_phase else None,
        )


def solved(model: MntModel, sample: Sample) -> Reading:
    """The twin as its users get it is what is judged, not the fit's own arithmetic."""
    ports = sample.ports
    predictions = []
    receivers = np.array(ports.rx) - ports.transmitters
    for start in range(0, len(sample), 32):
        sample.checkpoint()
        patterns = sample.table[sample.rows[start : start + 32]].astype(np.uint8)
        predictions.append(model.channels(patterns)[:, receivers, ports.tx])
    return np.concatenate(predictions)
