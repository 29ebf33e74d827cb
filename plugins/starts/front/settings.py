"""The settings that fitting begins with, and how it varies them."""

from collections.abc import Sequence

import numpy as np

from shopsearch.plugins.starts.front.measure import Settings
from shopsearch.shop import MaxObjective
from shopsearch.shop.models import GeneralModel

# Each was fitted on generated plants, by an evolution strategy. The columns are for:
# tardiness; tardiness with twice as much work as time; flow time; late jobs; lateness; makespan.
# fmt: off
_FITTED = {
    "window":         (4.5,  4.4,  4.0,  4.2,  5.0,  4.1),
    "heat":           (0.18, 0.13, 0.15, 0.2,  0.18, 0.25),
    "curve":          (3.0,  4.6,  1.8,  1.1,  1.7,  4.4),
    "base":           (2.2,  0.17, 0.85, 0.44, 1.9,  12),
    "size_power":     (0.75, 0.89, 0.78, 0.6,  0.72, 0.75),
    "slope_power":    (1.1,  0.81, 1.0,  0.79, 0.83, 0.96),
    "left_power":     (-0.3, -0.6, -0.5, -0.6, -0.1, 0.4),
    "focus":          (0.13, 1.8,  0.05, 0.1,  0.06, 0.15),
    "scarcity_power": (0.12, 0.0,  0.4,  0.0,  0.1,  0.44),
    "wait":           (4.0,  8.5,  7.1,  6.4,  2.7,  9.6),
    "backlog_power":  (1.0,  0.8,  0.5,  0.5,  0.0,  0.0),
    "lead":           (1.2,  1.5,  1.4,  1.4,  1.2,  0.82),
    "finish":         (0.5,  0.38, 0.23, 0.39, 0.08, 0.02),
    "setup":          (0.05, 0.3,  0.08, 0.13, 0.09, 0.07),
    "limit_weight":   (40,) * 6,
    "limit_wait":     (3,) * 6,
    "limit_lead":     (1.5,) * 6,
}
# fmt: on
_TIGHT, _OVERLOADED, _FLOW, _LATE_JOBS, _LATENESS, _MAKESPAN = (
    Settings(*map(float, column))
    for column in zip(*map(_FITTED.get, Settings._fields), strict=True)
)
# How far each is scattered: a power by a difference, and the others by a factor's logarithm.
# fmt: off
_SPREADS = Settings(
    window=0.0, heat=0.0, curve=0.0, base=0.5, size_power=0.05, slope_power=0.15, left_power=0.2,
    focus=0.7, scarcity_power=0.2, wait=0.4, backlog_power=0.0, lead=0.2,
    finish=0.4, setup=0.7,
    limit_weight=0.5, limit_wait=0.3, limit_lead=0.2,
)
# fmt: on
_IS_POWER = np.array([name.endswith("_power") for name in Settings._fields])


def first_settings(model: GeneralModel) -> list[Settings]:
    """With pins or deadlines, one of them cuts these finer, and may miss a few."""
    usual = _usual_settings(model)
    if not model.floor.time_windows.exist:
        return usual
    return [usual[0], usual[0]._replace(limit_weight=15.0, limit_wait=1.0), usual[1]]


def _usual_settings(model: GeneralModel) -> list[Settings]:
    """By the objective's kind, so that a third party's gets those of the nearest."""
    traits = model.traits()
    if isinstance(model.scalarized.objectives[0], MaxObjective):
        return [_LATENESS, _MAKESPAN] if "due-dates" in traits else [_MAKESPAN, _LATENESS]
    if model.scalarized.has_plateaus:
        return [_LATE_JOBS, _TIGHT]
    return [_TIGHT, _OVERLOADED, _FLOW] if "due-dates" in traits else [_FLOW, _OVERLOADED]


def _vector(settings: Settings) -> np.ndarray:
    return np.where(_IS_POWER, settings, np.log(np.where(_IS_POWER, 1, settings)))


def _settings(vector: np.ndarray) -> Settings:
    settings = Settings(*np.where(_IS_POWER, vector, np.exp(vector)).tolist())
    return settings._replace(slope_power=max(settings.slope_power, 0.2))


def scattered(settings: Settings, random: np.random.Generator) -> Settings:
    return _settings(random.normal(_vector(settings), _SPREADS))


def mixed(several: Sequence[Settings]) -> Settings:
    return _settings(np.mean([_vector(settings) for settings in several], axis=0))
