"""The compiled loop of the nonlinear solver. It is one file, since numba renews its cache by file.

A scenario's `record` at one instant holds, in turn:

- the linear state, less what the inputs and the link forces at that instant have added to it;
- each link's force at the end of the last step, then each one's at the start of the next;
- the inputs now, then those a step later.

One product with `carry` gives the next record, with each link's stretch and rate, as they would be without its force,
in the places of the two forces. The forces are then found link by link until none changes (Gauss-Seidel).
"""

import hashlib
import math
import pickle
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core.caching import IndexDataCacheFile

from tmdcli.common.array import Array
from tmdcli.common.units import G

WHOLE, FINE, START = np.arange(3)  # the kinds of step: as asked, divided, and of no length
STIFF = 0.25  # a spring's stiffness times a step's flexibility, past which the step is divided

_SMOOTH, _ROUGH, _FAILED = 0, 1, 2
_TOLERANCE, _ROUNDING = 1e-8, 1e-5  # on the change of the forces: aimed at, and accepted after the last sweep
_SWEEPS = 600
_NEWTON_STEPS, _INNER_SWEEPS, _NEWTON_TOLERANCE = 20, 3, 1e-4  # the error left is about the square of that change
_TOGETHER = 4  # from so many scenarios or outputs, one matrix product for all is the faster

_unsigned: Any = numba.uint64  # an index that cannot be negative needs no check

MEMORY = np.dtype(
    [
        ("stretch", float),
        ("force", float),
        ("drag", float),  # the force of the dashpot and the friction
        ("rate", float),  # of the dashpot itself
        ("plastic", float),  # stretch
        ("sliding", float),  # -1 or 1, or 0 while friction holds
        ("stiffness", float),  # the tangent of what hardens
        ("stop_force", float),
        ("largest_stop_force", float),
        ("hits", float),
        ("reach", float),  # the size of the stretch, or of its resultant with its partner's
        ("grip", float),  # its part of the friction on that resultant
        ("slipping", float),  # as `sliding`, of that friction
        ("slack", float),  # 1 once a pendulum's cable has had to push
    ]
)


class Operators(NamedTuple):
    """The first axis is the system. The second, down to `dt`, is the kind of step."""

    carry: Array  # (record, record)
    added: Array  # (record, states): what each number of a record has added to the state
    acceleration: Array  # (links, record): gives each link's relative acceleration, or an actuator's command
    stretching: Array  # (links, links): how much a unit force in one link shortens each
    slowing: Array  # the same for their rates
    braking: Array  # and their accelerations
    dt: Array
    outputs: Array  # (record, outputs)
    output_rows: Array  # its transpose, which is the faster for a few
    laws: Array  # (links,)
    divisions: Array  # fine steps in a whole one
    always_fine: Array
    fine_at_events: bool
    lone_dashpot: bool  # is a power-law dashpot the only nonlinear link?
    swings: bool  # does any law read those?
    soft_braces: Array  # is every link a dashpot of an exponent under one, on a brace far softer than its ends?


class Progress(NamedTuple):
    """Scenarios run from the longest to the shortest. Even and odd steps take turns on the second axis."""

    records: Array  # (systems, 2, scenarios, record)
    memory: Array  # (systems, 2, scenarios, links)
    failed_step: Array  # (systems, scenarios), or -1
    failed_link: Array
    work: Array  # (10, links or inputs): the links' stretches, rates and accelerations; the inputs' slopes; scratch
    found: Array  # (scenarios, outputs): those of one step


class _CheckedCache(IndexDataCacheFile):
    """Numba's files of compiled code. A damaged one counts as absent, so the code is compiled and saved again.

    The code is saved with a checksum, since damage inside it could otherwise crash a run or change its numbers.
    """

    def _load_index(self) -> Any:
        try:
            return super()._load_index()  # type: ignore[no-untyped-call]
        except Exception:  # a damaged file can raise anything
            return {}

    def _save_data(self, name: str, data: Any) -> None:
        code = self._dump(data)  # type: ignore[no-untyped-call]
        super()._save_data(name, (hashlib.sha256(code).digest(), code))  # type: ignore[no-untyped-call]

    def _load_data(self, name: str) -> Any:
        try:
            checksum, code = super()._load_data(name)  # type: ignore[no-untyped-call]
            return pickle.loads(code) if hashlib.sha256(code).digest() == checksum else None
        except Exception:
            return None


def _with_checked_cache(compiled: Any) -> Any:
    cache: Any = getattr(compiled, "_cache", None)
    if hasattr(cache, "_cache_file"):
        stamp = cache._impl.locator.get_source_stamp()
        cache._cache_file = _CheckedCache(cache.cache_path, cache._impl.filename_base, stamp)  # type: ignore[no-untyped-call]
    return compiled


def _compiled(**changes: bool | str) -> Callable[[Any], Any]:
    """Nothing here allocates, and counting the references to arrays (`_nrt`) would take most of the time."""
    options: Any = {"_nrt": False, "error_model": "numpy", "fastmath": {"contract"}}
    options |= {"no_cfunc_wrapper": True, "no_cpython_wrapper": "cache" not in changes}  # Python calls only `advance`

    def compile_later(function: Any) -> Any:
        try:
            return _with_checked_cache(numba.njit(function, **options | changes))
        except RuntimeError:  # there is no folder to keep it in, so each run compiles it
            return numba.njit(function, **options | changes | {"cache": False})

    return compile_later


@_compiled()
def _quadratic(free: float, give: float, drag: float) -> tuple[float, float]:
    rate = 2 * free / (1 + math.sqrt(1 + 4 * give * drag * abs(free)))
    return rate, drag * rate * abs(rate)


@_compiled()
def _dashpot(free: float, give: float, drag: float, exponent: float, guess: float) -> tuple[float, float]:
    """The rate and the force for which rate + give * force = free. `guess` is a force near the answer."""
    size = abs(free)
    if exponent == 2:
        rate, force = _quadratic(free, give, drag)
        return rate, force
    if size == 0 or drag == 0 or give == 0:
        return free, math.copysign(drag * size**exponent, free)
    # Solve a x^power + b x = size. Its left side is convex, so Newton's method closes in from the bracket's top.
    if exponent < 1:  # x is the force over `drag`, since the slope in the rate is infinite at rest
        a, b, power, x = 1.0, give * drag, 1 / exponent, abs(guess) / drag
    else:
        a, b, power, x = give * drag, 1.0, exponent, size
    steep = x ** (power - 1)
    if not 0.25 * size < (a * steep + b) * x < 4 * size:
        x = min(size / b, (size / a) ** (1 / power))
        steep = x ** (power - 1)
    for _ in range(200):
        change = ((a * steep + b) * x - size) / (a * power * steep + b)
        x -= change
        if abs(change) <= 1e-5 * x:  # the error left is its square
            break
        steep = x ** (power - 1)
    if exponent < 1:
        return math.copysign(max(size - b * x, 0.0), free), math.copysign(drag * x, free)
    return math.copysign(x, free), math.copysign(drag * x**power, free)


@_compiled()
def _yielding(law: Any, old: Any, new: Any, free: float, stretching: float) -> float:
    """The force that the linear spring does not give, since part of its stretch is plastic."""
    lost = law.yielding_stiffness
    elastic = free + stretching * lost * old.plastic - old.plastic
    beyond = math.copysign(max(abs(elastic) - law.yield_stretch, 0.0), elastic)
    new.plastic = old.plastic + beyond / (1 - lost * stretching) if lost * stretching < 1 else math.nan
    return float(-lost * new.plastic)


@_compiled()
def _maxwell(law: Any, old: Any, new: Any, free: float, stretching: float, dt: float, guess: float) -> float:
    """A spring and a dashpot in series share the stretch. The dashpot's part follows the trapezoidal rule."""
    give = stretching + 1 / law.series_stiffness
    shared = free - old.stretch + old.force / law.series_stiffness - dt / 2 * old.rate
    if law.drag == 0:
        return 0.0
    if dt == 0:
        new.rate = math.copysign((abs(shared / give) / law.drag) ** (1 / law.exponent), shared)
        return float(shared / give)
    new.rate, force = _dashpot(2 * shared / dt, 2 * give / dt, law.drag, law.exponent, guess)
    return float(force)


@_compiled()
def _springs(law: Any, old: Any, new: Any, motion: Any, beside: Any) -> tuple[float, float, float]:
    """The force of a cubic spring, stops and a pendulum's swing, and its slopes in the rate and the acceleration.

    `beside` is the motion of the link's partner, which is zero if it has none.
    """
    (s, v, a), (across, drift, turn) = motion, beside
    reach = math.sqrt(s * s + across * across) if across else abs(s)
    force, by_rate, by_acceleration = law.cubic_stiffness * s**3, 0.0, 0.0
    new.stiffness, new.stop_force = 3 * law.cubic_stiffness * s**2, 0.0
    new.reach = reach
    if law.stop_gap > 0 and reach > law.stop_gap:
        # The dashpot's force jumps on contact, so it joins in a step later, or the step would have no solution.
        dashpot, side = law.stop_damping if old.reach > law.stop_gap else 0.0, s / reach
        push = law.stop_stiffness * (reach - law.stop_gap) + dashpot * (v * side + drift * across / reach)
        if push > 0:
            force, by_rate, new.stop_force = force + side * push, dashpot, push
            new.stiffness += law.stop_stiffness
    if law.pendulum_mass > 0:
        mass, length = law.pendulum_mass, law.pendulum_length
        drop = math.sqrt(length**2 - reach**2) if reach < length else math.nan
        outward = s * v + across * drift
        rising = (
            v * v + drift * drift + s * a + across * turn
        ) / drop + outward**2 / drop**3  # its acceleration upward
        force += mass * s / drop * (rising + G * reach**2 / (length * (length + drop)))
        new.stiffness += mass * (G + max(rising, 0.0)) * (length**2 / drop**3 - 1 / length)
        by_acceleration = mass * (s / drop) ** 2
        new.slack = 1.0 if G + rising < 0 else old.slack
    return force, by_rate, by_acceleration


@_compiled()
def _drag(law: Any, old: Any, new: Any, free: float, slowing: float, guess: float) -> float:
    """The force of the friction and the dashpot, for a rate of `free` less `slowing` times that force."""
    if law.friction > 0 and abs(free) <= slowing * law.friction:
        new.rate, new.sliding = 0.0, 0.0
        return float(free / slowing if slowing > 0 else old.drag)
    new.sliding = math.copysign(1.0, free) if law.friction > 0 else 0.0
    friction = new.sliding * law.friction
    new.rate, force = _dashpot(free - slowing * friction, slowing, law.drag, law.exponent, guess - friction)
    return float(friction + force)


@_compiled()
def _actuator(law: Any, old: Any, new: Any, command: float, give: float, free: float, slowing: float) -> float:
    """What an actuator's force lacks of its linear part.

    That force lowers `command` by `give`, and the rate by `slowing`.
    """
    if law.most_damping < 0:
        return math.copysign(max(abs(command) - law.force_limit, 0.0), command) / (1 + give)
    most = law.most_damping * free / (1 + law.most_damping * slowing)
    if law.force_limit > 0:
        most = math.copysign(min(abs(most), law.force_limit), most)
    if law.switches:
        # It is on for a share of the step around a switch, or the cycles would jitter with the step and never repeat.
        new.rate, change = command, abs(command - old.rate) + 1e-300
        return float(most * min(max(0.5 - command * math.copysign(1.0, free) / change, 0.0), 1.0))
    return min(max(-command / (1 - give), min(most, 0.0)), max(most, 0.0))


@_compiled()
def _link_force(
    law: Any, old: Any, new: Any, motion: Any, beside: Any, flexibility: Any, dt: float, force: float
) -> float:
    """A better force than `force`, under which the link has this stretch, rate and acceleration."""
    (s, v, a), (stretching, slowing, braking) = motion, flexibility
    if law.actuator:
        return float(_actuator(law, old, new, a + braking * force, braking, v + slowing * force, slowing))
    if law.yielding_stiffness > 0:
        return float(_yielding(law, old, new, s + stretching * force, stretching))
    if law.series_stiffness > 0:
        return float(_maxwell(law, old, new, s + stretching * force, stretching, dt, force or old.force))
    if law.cubic_stiffness == 0 and law.stop_gap == 0 and law.pendulum_mass == 0:
        new.drag = _drag(law, old, new, v + slowing * force, slowing, force or old.drag)
        return float(new.drag)
    # A step of Newton's method for the springs, with the drag solved exactly.
    springs, by_rate, by_acceleration = _springs(law, old, new, motion, beside)
    slope = new.stiffness * stretching + by_rate * slowing + by_acceleration * braking
    undragged = (springs + slope * force) / (1 + slope)
    new.drag = _drag(law, old, new, v + slowing * (force - undragged), slowing / (1 + slope), old.drag)
    return float(undragged + new.drag / (1 + slope))


@_compiled()
def _swing_back(held: float, rate: float) -> float:
    """Where drag all but holds a link still, its force at the end of a step swings about the true one.

    This is how far to take it back toward that at the start. `held` is the drag's slope in the step, times the rate.
    """
    return (1 - abs(rate) / held) / 2 if held > abs(rate) else 0.0


@_compiled()
def _close_step(law: Any, old: Any, new: Any, stretching: float, slowing: float) -> tuple[float, bool]:
    """The force with which the next step starts, and whether this one met an event or too stiff a spring."""
    share = _swing_back(law.exponent * abs(new.drag - new.sliding * law.friction) * slowing, new.rate)
    change = (0.5 if law.friction > 0 and new.sliding == 0 else share) * (old.drag - new.drag)
    force, new.drag = new.force + change, new.drag + change
    if law.round_friction > 0 and new.slipping == 0:
        force, new.grip = force + (old.grip - new.grip) / 2, (old.grip + new.grip) / 2
    rough = new.sliding != old.sliding or new.slipping != old.slipping or new.stiffness * stretching > STIFF
    if law.stop_gap > 0:
        was_in, is_in = old.reach > law.stop_gap, new.reach > law.stop_gap
        new.hits = old.hits + 1 if is_in and not was_in else old.hits
        new.largest_stop_force = max(old.largest_stop_force, new.stop_force)
        rough = rough or was_in or is_in
    return force, rough


@_compiled()
def _push(on: Operators, system: int, kind: int, link: int, force: float, work: Array) -> None:
    """Add what a further force in one link does to the motion of all."""
    for other in range(on.laws.shape[1]):
        work[0, other] -= on.stretching[system, kind, link, other] * force
        work[1, other] -= on.slowing[system, kind, link, other] * force
        work[2, other] -= on.braking[system, kind, link, other] * force


@_compiled()
def _round_friction(on: Operators, system: int, kind: int, link: int, memory: Array, work: Array) -> float:
    """Better the friction on the resultant of a link and its partner. Returns how much it changed.

    The force that would hold both still is cut back to the circle of the friction's size.
    """
    friction, other = on.laws[system, link].round_friction, link + int(on.laws[system, link].partner)
    one, two = memory[link], memory[other]
    slowing = max(on.slowing[system, kind, link, link], on.slowing[system, kind, other, other], 1e-100)
    x, y = one.grip + work[1, link] / slowing, two.grip + work[1, other] / slowing
    size = math.sqrt(x * x + y * y)
    slips = size > friction
    if slips:
        x, y = x * friction / size, y * friction / size
    one.slipping, two.slipping = math.copysign(1.0 * slips, x), math.copysign(1.0 * slips, y)
    first, second = x - one.grip, y - two.grip
    _push(on, system, kind, link, first, work)
    _push(on, system, kind, other, second, work)
    one.grip, two.grip, one.force, two.force = x, y, one.force + first, two.force + second
    return float(max(abs(first), abs(second)))


@_compiled()
def _solve_links(
    on: Operators, system: int, kind: int, records: Array, memory: Array, now: int, lane: int, work: Array
) -> tuple[int, int]:
    """Put the link forces into a record that `carry` has just given. Returns how it went, and the last link to move."""
    links, first = on.laws.shape[1], on.added.shape[3]
    for link in range(links):
        work[0, link], work[1, link] = records[now, lane, first + link], records[now, lane, first + links + link]
        records[now, lane, first + link] = records[now, lane, first + links + link] = 0.0
        work[2, link] = memory[now, lane, link].force = 0.0
    if on.swings:
        for link in range(links):
            for column in range(records.shape[2]):
                work[2, link] += on.acceleration[system, kind, link, column] * records[now, lane, column]
    change, size, worst = 0.0, 0.0, 0
    for sweep in range(_SWEEPS):  # sweep 0 only applies the last step's forces
        change, size = 0.0, 0.0
        for link in range(links):
            old, new = memory[1 - now, lane, link], memory[now, lane, link]
            law, force = on.laws[system, link], old.force
            if sweep:
                if law.round_friction > 0 and law.partner > 0:
                    change = max(change, _round_friction(on, system, kind, link, memory[now, lane], work))
                motion, beside = (work[0, link], work[1, link], work[2, link]), (0.0, 0.0, 0.0)
                if law.partner:
                    other = link + int(law.partner)
                    beside = work[0, other], work[1, other], work[2, other]
                own = (system, kind, link, link)
                flexibility = on.stretching[own], on.slowing[own], on.braking[own]
                dt, rest = on.dt[system, kind], new.force - new.grip
                force = new.grip + _link_force(law, old, new, motion, beside, flexibility, dt, rest)
            else:
                new.grip = old.grip
            step = force - new.force
            if not abs(step) < 1e200:
                return _FAILED, link
            if step != 0:
                _push(on, system, kind, link, step, work)
            if abs(step) > change:
                change, worst = abs(step), link
            new.force, size = force, max(size, abs(force), abs(old.force))
        if sweep and change <= _TOLERANCE * size:
            break
    if change > _ROUNDING * size:
        return _FAILED, worst
    outcome = _SMOOTH
    for link in range(links):
        new, own = memory[now, lane, link], (system, kind, link, link)
        new.stretch = work[0, link]
        law, old = on.laws[system, link], memory[1 - now, lane, link]
        force, rough = _close_step(law, old, new, on.stretching[own], on.slowing[own])
        records[now, lane, first + link], records[now, lane, first + links + link] = new.force, force
        if rough and on.fine_at_events:
            outcome = _ROUGH
    return outcome, worst


@_compiled(forceinline=True)
def _solve_lone_dashpots(law: Any, slowing: float, first: int, records: Array, old: Array, new: Array) -> None:
    """What `_solve_links` does, for the commonest system and in a fraction of the time, in all these scenarios."""
    drag, exponent, second = law.drag, law.exponent, _unsigned(first + 1)
    for lane in range(_unsigned(len(records))):
        if exponent == 2:
            rate, force = _quadratic(records[lane, second], slowing, drag)
        else:
            rate, force = _dashpot(records[lane, second], slowing, drag, exponent, old[lane, 0].drag)
        starting = force + _swing_back(exponent * abs(force) * slowing, rate) * (old[lane, 0].drag - force)
        records[lane, _unsigned(first)], records[lane, second], new[lane, 0].drag = force, starting, starting


@_compiled(forceinline=True)
def _raised(x: float, power: float) -> float:
    """The usual exponents of fluid dampers need no logarithm."""
    if power == 1.0:
        return x
    if power == 1.5:
        return x * math.sqrt(x)
    return float(x**power)


@_compiled(forceinline=True)
def _solve_braces(
    laws: Array, stretching: Array, dt: float, first: int, record: Array, old: Array, new: Array, work: Array
) -> bool:
    """What `_solve_links` does, for soft braces: by Newton's method on all the forces at once. Did it settle?

    Each brace's stretch is that of its spring and of its dashpot, less what all the forces take from it.
    """
    links = _unsigned(len(laws))
    shared, force, miss, give, step, taken = work[4], work[5], work[6], work[7], work[8], work[9]
    for link in range(links):
        law, before = laws[link], old[link]
        shared[link] = (
            record[first + link] - before.stretch + before.force / law.series_stiffness - dt / 2 * before.rate
        )
        force[link], taken[link] = before.force, 0.0
    for link in range(links):
        for other in range(links):
            taken[other] += stretching[link, other] * force[link]
    for _ in range(_NEWTON_STEPS):
        for link in range(links):
            law = laws[link]
            power = 1 / law.exponent
            slope = dt / 2 * _raised(abs(force[link]) / law.drag, power - 1) / law.drag
            miss[link] = shared[link] - taken[link] - (1 / law.series_stiffness + slope) * force[link]
            give[link] = 1 / (stretching[link, link] + 1 / law.series_stiffness + power * slope)
            new[link].stiffness = 1 / law.series_stiffness + power * slope
        change, size = 0.0, 0.0
        for sweep in range(_INNER_SWEEPS):  # the braces hardly act on one another, so Jacobi's method solves the step
            for link in range(links):
                step[link] = give[link] * miss[link]
                force[link] += step[link]
                miss[link] -= new[link].stiffness * step[link]
                if not sweep:
                    change, size = max(change, abs(step[link])), max(size, abs(force[link]))
            for link in range(links):
                own, row = step[link], stretching[link]
                for other in range(links):
                    taken[other] += row[other] * own
                    miss[other] -= row[other] * own
        if change <= _NEWTON_TOLERANCE * size:
            break
    else:
        return False
    for link in range(links):
        law, after = laws[link], new[link]
        after.force, after.stretch, after.stiffness = force[link], record[first + link] - taken[link], 0.0
        after.rate = 2 / dt * (shared[link] - taken[link] - force[link] / law.series_stiffness)
        record[first + link] = record[first + links + link] = force[link]
    return True


@_compiled(forceinline=True)
def _carry_one(carry: Array, before: Array, after: Array) -> None:
    """A record's width is a multiple of four, and four rows at a time keep the sums in the processor's registers."""
    for column in range(_unsigned(len(after))):
        after[column] = 0.0
    for row in range(0, len(before), 4):
        a, b, c, d = before[row], before[row + 1], before[row + 2], before[row + 3]
        one, two, three, four = carry[row], carry[row + 1], carry[row + 2], carry[row + 3]
        for column in range(_unsigned(len(before))):
            after[column] += (a * one[column] + b * two[column]) + (c * three[column] + d * four[column])


@_compiled(forceinline=True)
def _dot(row: Array, record: Array) -> float:
    a = b = c = d = 0.0
    for at in range(0, len(row), 4):
        i, j, k, m = _unsigned(at), _unsigned(at + 1), _unsigned(at + 2), _unsigned(at + 3)
        a, b, c, d = a + row[i] * record[i], b + row[j] * record[j], c + row[k] * record[k], d + row[m] * record[m]
    return (a + b) + (c + d)


@_compiled(_nrt=True)
def _product(left: Array, right: Array, out: Array) -> None:
    np.dot(left, right, out)


@_compiled()
def _change_kind(added: Array, record: Array, before: int, after: int) -> None:
    for row in range(added.shape[2], len(record)):
        for state in range(added.shape[2]):
            record[state] += record[row] * (added[before, row, state] - added[after, row, state])


@_compiled()
def _divided_step(
    on: Operators, system: int, kind: int, progress: Progress, now: int, lane: int, inputs: int, work: Array
) -> int:
    """Take the step again in fine steps, or take the start. Returns the link that failed, or -1."""
    records, memory = progress.records[system], progress.memory[system]
    count, loads = on.divisions[system] if kind == FINE else 1, on.added.shape[3] + 2 * on.laws.shape[1]
    at = 1 - now
    if kind == FINE:
        _change_kind(on.added[system], records[at, lane], WHOLE, FINE)
    for index in range(inputs):
        work[3, index] = (records[at, lane, loads + inputs + index] - records[at, lane, loads + index]) / count
    for _ in range(count):
        for index in range(inputs):
            records[at, lane, loads + inputs + index] = records[at, lane, loads + index] + work[3, index]
        at = 1 - at
        _carry_one(on.carry[system, kind], records[1 - at, lane], records[at, lane])
        outcome, link = _solve_links(on, system, kind, records, memory, at, lane, work)
        if outcome == _FAILED:
            return int(link)
    _change_kind(on.added[system], records[at, lane], kind, WHOLE)
    for column in range(records.shape[2]):
        records[now, lane, column] = records[at, lane, column]
    for link in range(memory.shape[2]):
        memory[now, lane, link] = memory[at, lane, link]
    return -1


@_compiled(inline="always")
def _whole_step(on: Operators, system: int, progress: Progress, now: int, running: int, inputs: int, step: int) -> None:
    """Of the first `running` scenarios, whose next inputs are in place."""
    records, memory, whole = progress.records[system], progress.memory[system], step and not on.always_fine[system]
    if whole and running >= _TOGETHER:
        _product(records[1 - now, :running], on.carry[system, WHOLE], records[now, :running])
    elif whole:
        for lane in range(running):
            _carry_one(on.carry[system, WHOLE], records[1 - now, lane], records[now, lane])
    if whole and on.lone_dashpot:
        law, slowing, first = on.laws[system, 0], on.slowing[system, WHOLE, 0, 0], on.added.shape[3]
        _solve_lone_dashpots(law, slowing, first, records[now, :running], memory[1 - now], memory[now])
        return
    for lane in range(running):
        if progress.failed_step[system, lane] >= 0:
            continue
        if whole and on.soft_braces[system]:
            laws, stretching, dt = on.laws[system], on.stretching[system, WHOLE], on.dt[system, WHOLE]
            before, after, first = memory[1 - now, lane], memory[now, lane], _unsigned(on.added.shape[3])
            if _solve_braces(laws, stretching, dt, first, records[now, lane], before, after, progress.work):
                continue
        if whole and _solve_links(on, system, WHOLE, records, memory, now, lane, progress.work)[0] == _SMOOTH:
            continue
        link = _divided_step(on, system, FINE if step else START, progress, now, lane, inputs, progress.work)
        if link >= 0:
            progress.failed_step[system, lane], progress.failed_link[system, lane] = step, link


@_compiled(cache=True)
def advance(
    on: Operators,
    progress: Progress,
    systems: Array,
    loads: Array,
    scenarios: Array,
    steps: Array,
    first: int,
    values: Array,
) -> None:
    """Step `systems` from step `first` through `loads`, which are (blocks, scenarios, steps of a block, inputs).

    `scenarios` says which one each of those in `progress` is, and `steps` how long. The outputs of the last blocks
    go into `values`, which are (systems, steps of a block, outputs, blocks, scenarios).
    """
    blocks, _, length, inputs = loads.shape
    ahead = on.added.shape[3] + 2 * on.laws.shape[1] + inputs
    for place in range(len(systems)):
        system, running = systems[place], len(steps)
        records, outputs = progress.records[system], on.outputs[system]
        for block in range(blocks):
            kept = block - blocks + values.shape[3]
            for sample in range(length):
                step = first + block * length + sample
                while running and steps[running - 1] <= step:
                    running -= 1
                inputs_now = loads[block, :, sample]
                before, after = records[1 - step % 2], records[step % 2]
                for index in range(_unsigned(inputs)):
                    for lane in range(_unsigned(running)):
                        before[lane, _unsigned(ahead) + index] = inputs_now[_unsigned(scenarios[lane]), index]
                _whole_step(on, system, progress, step % 2, running, inputs, step)
                if kept < 0 or not running:
                    continue
                many = outputs.shape[1] >= _TOGETHER
                if many:
                    _product(after[:running], outputs, progress.found[:running])
                for output in range(outputs.shape[1]):
                    row, found = on.output_rows[system, output], values[place, sample, output, kept]
                    for lane in range(_unsigned(running)):
                        value = progress.found[lane, output] if many else _dot(row, after[lane])
                        found[_unsigned(scenarios[lane])] = value
