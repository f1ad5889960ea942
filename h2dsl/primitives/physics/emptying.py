"""A vessel that empties while its wall heats the gas, and the fire that it feeds, for kb/physics/blowdown.hleak.

Every quantity is a share of its value at the start, and time is over the stored mass divided by the first flow.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from h2dsl.primitives.batches import remembered
from h2dsl.primitives.physics import radiation

_STEPS = 32
# The dose is summed at Gauss points in ln(1 + time / _EARLY), which follow a fast decay as well as none.
_EARLY = 0.3
_POINTS, _WEIGHTS = np.array(np.polynomial.legendre.leggauss(4)) / 2 + [[0.5], [0]]


class _History(NamedTuple):
    """Each has the steps along its first axis."""

    time: Any
    pressure: Any
    temperature: Any
    flow: Any
    speed: Any


def emptying_pressure(gamma: Any, crowding: Any, ambient: Any, heating: Any, time: Any) -> Any:
    history = _history(gamma, crowding, ambient, heating)
    left = np.exp(_between(history.time, np.log(history.pressure), time))
    return np.maximum(left * (time < history.time[-1]), ambient)


def emptying_temperature(gamma: Any, crowding: Any, ambient: Any, heating: Any, time: Any) -> Any:
    history = _history(gamma, crowding, ambient, heating)
    return _between(history.time, history.temperature, time)


def emptying_flow(gamma: Any, crowding: Any, ambient: Any, heating: Any, time: Any) -> Any:
    history = _history(gamma, crowding, ambient, heating)
    return np.exp(_between(history.time, np.log(history.flow), time)) * (time < history.time[-1])


def emptying_time(gamma: Any, crowding: Any, ambient: Any, heating: Any, pressure: Any) -> Any:
    history = _history(gamma, crowding, ambient, heating)
    return _between(-np.log(history.pressure), history.time, -np.log(pressure))


def emptying_dose(
    gamma: Any,
    crowding: Any,
    ambient: Any,
    heating: Any,
    time: Any,
    power: Any,
    length: Any,
    buoyancy: Any,
    lift: Any,
    bend: Any,
    inclination: Any,
    constant: Any,
    linear: Any,
    quadratic: Any,
    x: Any,
    y: Any,
    z: Any,
) -> Any:
    vessel, flame = (gamma, crowding, ambient, heating, time), (power, length, buoyancy, lift, bend, inclination)
    return dose_in_view(radiation.view_of_flame, *vessel, *flame, constant, linear, quadratic, x, y, z)


def dose_in_view(view_of_flame: Callable[..., Any], *given: Any) -> Any:
    """`emptying_dose`, with what is seen of each flame left to the caller."""
    *vessel, power, length, buoyancy, lift, bend, inclination, constant, linear, quadratic, x, y, z = given

    def reach(buoyancy: Any) -> Any:
        return np.where(buoyancy <= 1 / 25, 23, 13.5 / (buoyancy + 0.07) ** 0.2)

    dose = 0.0
    for weight, flow, speed in zip(*_moments(*vessel), strict=True):
        # The flame's correlations, as ratios to the first flame.
        width = np.sqrt(flow / speed)
        rising = width / speed**2
        stretch = reach(buoyancy * rising) / reach(buoyancy)
        flame = (length * width * stretch, lift * rising, bend * rising * stretch**2.6, inclination)
        radiated = power * flow**0.53 * (width * stretch) ** 1.41
        flux = radiated * view_of_flame(True, x, y, z, *flame, constant, linear, quadratic) / 1000
        dose = dose + weight * flux * np.cbrt(flux)
    return dose


def _at_gauss_points(*given: Any) -> Any:
    """The weights, flows and speeds at the Gauss points. A case often comes many times, once for each place."""
    if shape := np.broadcast(*given).shape:
        flat = [np.broadcast_to(value, shape).ravel() for value in given]
        order = np.lexsort(flat)
        new = np.append(True, np.any([np.diff(value[order]) != 0 for value in flat], axis=0))
        which = np.empty(len(order), int)
        which[order] = np.cumsum(new) - 1
        given = tuple(value[order[new]] for value in flat)
    history = _history(*given[:4])
    span = np.log1p(np.minimum(given[4], history.time[-1]) / _EARLY)
    times = _EARLY * np.expm1(np.multiply.outer(_POINTS, span))
    found = np.array(
        [
            np.multiply.outer(_WEIGHTS, span) * (_EARLY + times),
            [np.exp(_between(history.time, np.log(history.flow), time)) for time in times],
            [_between(history.time, history.speed, time) for time in times],
        ]
    )
    return found[..., which].reshape(3, len(_POINTS), *shape) if shape else found


# Each person asks for the moments of every leak in turn.
_moments = remembered(_at_gauss_points, arrays=64)


def _between(rising: Any, values: Any, at: Any) -> Any:
    """Linear interpolation along the first axis, held at both ends."""
    if rising.ndim == 1:
        return np.interp(at, np.maximum.accumulate(rising), values)
    rising = np.maximum.accumulate(rising)
    shares = np.clip((at - rising[:-1]) / np.maximum(np.diff(rising, axis=0), 1e-300), 0, 1)
    return values[0] + (shares * np.diff(values, axis=0)).sum(axis=0)


@remembered
def _history(gamma: Any, crowding: Any, ambient: Any, heating: Any) -> _History:
    """Steps down the logarithm of P/T, to where the gas is at the ambient pressure and as warm as the wall."""
    gamma, crowding, ambient, heating = (v[()] for v in np.broadcast_arrays(gamma, crowding, ambient, heating))
    ambient = np.minimum(ambient, 1 - 1e-9)
    sonic, k = 2 / (gamma + 1), gamma / (gamma - 1)
    choking = sonic**k
    # Cold gas reaches the ambient pressure early, and then leaves as it warms: the flow is kept from ending there.
    slowest = np.maximum(ambient, np.minimum(0.99, 1 - (1 - ambient) / 50))

    def nozzle(thin: Any, warmth: Any) -> tuple[Any, Any]:
        """The ideal gas's flux and expanded speed, with the covolume's effect as fitted to the Abel-Noble gas."""
        outside = np.minimum(ambient / (thin * warmth), slowest)
        throat = np.maximum(choking, outside)
        cooling = throat ** (1 / k) if (outside > choking).any() else sonic
        speed = (2 * k * (1 - cooling)) ** 0.5
        flux = throat / cooling * speed
        expanded = (speed + (throat - outside) / flux) * warmth**0.5 * (1 + 0.3 * crowding * thin)
        return flux * thin * (warmth / (1 + 0.44 * crowding * thin)) ** 0.5, expanded

    ends = np.multiply.outer(np.linspace(0, 1, _STEPS + 1), np.log(ambient))
    step, first = -ends[1], nozzle(1.0, 1.0)
    times, warmths = [0 * step], [1 + 0 * step]
    for thin in np.exp((ends[1:] + ends[:-1]) / 2):
        before, free = warmths[-1], 1 / (1 + crowding * thin)
        mass = thin * free * (1 + crowding)
        after = before * (1 - (gamma - 1) * step / 2)
        for _ in range(2):
            mean = (before + after) / 2
            pace = first[0] / nozzle(thin, mean)[0] * free
            pull = heating * pace * (abs(1 - mean) / mean * mass**2) ** (1 / 3) * mean**0.27
            settled = pull / (pull + gamma - 1)
            after = settled + (before - settled) * np.exp(-(pull + gamma - 1) * step)
        times.append(times[-1] + step * mass * free * first[0] / nozzle(thin, (before + after) / 2)[0])
        warmths.append(after)
    thin, warmth = np.exp(ends), np.array(warmths)
    flux, speed = nozzle(thin, warmth)
    return _History(np.array(times), thin * warmth, warmth, flux / first[0], speed / first[1])
