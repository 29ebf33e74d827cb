"""The settings that fitting begins with, and how it varies them."""

from collections.abc import Sequence

import numpy as np

from shopsearch.plugins.starts.front.measure import Settings
from shopsearch.shop.models import GeneralModel

# fmt: off
_TIGHT = Settings(
    window=4.5, heat=0.18, curve=3.8, base=2.2, size_power=0.75, slope_power=1.1, left_power=-0.27,
    focus=0.13, scarcity_power=0.12, wait=4.0, lead=1.2, finish=0.4, setup=0.0075,
    limit_weight=10.0, limit_wait=2.0, limit_lead=1.5,
)
# fmt: on
_OVERLOADED = _TIGHT._replace(
    base=0.5, slope_power=0.77, left_power=-0.51, focus=1.3, scarcity_power=-0.5, wait=11, lead=1.5
)
# How far each is scattered: a power by a difference, and the others by a factor's logarithm.
# fmt: off
_SPREADS = Settings(
    window=0.0, heat=0.0, curve=0.0, base=0.7, size_power=0.05, slope_power=0.15, left_power=0.2,
    focus=0.7, scarcity_power=0.2, wait=0.5, lead=0.2, finish=0.4, setup=0.7,
    limit_weight=0.5, limit_wait=0.3, limit_lead=0.2,
)
# fmt: on
_IS_POWER = np.array([name.endswith("_power") for name in Settings._fields])


def first_settings(model: GeneralModel) -> list[Settings]:
    return [_TIGHT, _OVERLOADED]


def _vector(settings: Settings) -> np.ndarray:
    return np.where(_IS_POWER, settings, np.log(np.where(_IS_POWER, 1, settings)))


def _settings(vector: np.ndarray) -> Settings:
    settings = Settings(*np.where(_IS_POWER, vector, np.exp(vector)).tolist())
    return settings._replace(slope_power=max(settings.slope_power, 0.2))


def scattered(settings: Settings, random: np.random.Generator) -> Settings:
    return _settings(random.normal(_vector(settings), _SPREADS))


def mixed(several: Sequence[Settings]) -> Settings:
    return _settings(np.mean([_vector(settings) for settings in several], axis=0))
