"""The benchmarks' systems, and their generators as a user of NumPy and SciPy would build them."""

import numpy as np
from scipy import sparse

from tests.support.cases import REFERENCE, changed, plain

SIZES = {
    "1e3": plain(1000, 0.05, 60, spares=100, spare_failure_rate=0.01),
    "1e5": REFERENCE["combinations/large-continuous"]["request"]["system"],
    "1e6": plain(1_000_000, 0.05, 51_500, spares=52_000, spare_failure_rate=0.01),
}


def with_vacations(system):
    """As the reference case `large-single` is to `large-continuous`."""
    group = max(system["repair"]["repairers"] * 300 // 5150, 1)
    vacation = {"policy": "synchronous_vacation", "vacation_group": group, "vacation_rate": 0.5}
    return changed(system, {f"repair.{name}": value for name, value in vacation.items()})


def shock_of_all(system):
    return changed(system, {"fleet.common_cause": {"rate": 1e-3, "size": "all"}})


def failure_rates(fleet, n):
    running = np.minimum(fleet["operating"], fleet["operating"] + fleet["spares"] - n)
    standing = np.maximum(fleet["spares"] - n, 0)
    return running * fleet["failure_rate"] + standing * fleet["spare_failure_rate"]


def moves(system):
    """Each state's failed machines and repairers on duty; and each move's source, target, rate."""
    fleet, repair = system["fleet"], system["repair"]
    n = np.arange(fleet["operating"] + fleet["spares"] + 1)
    up, crew = failure_rates(fleet, n[:-1]), repair["repairers"]
    if "vacation_group" not in repair:
        down = np.minimum(n[1:], crew) * repair["repair_rate"]
        triples = (n[:-1], n[1:], up), (n[1:], n[:-1], down)
        return n, np.full(len(n), crew), *map(np.concatenate, zip(*triples, strict=True))
    staying = crew - repair["vacation_group"]
    away, full = 2 * n, 2 * n + 1
    after_full = np.where(n[1:] == staying + 1, away[:-1], full[:-1])
    triples = (
        (away[:-1], away[1:], up),
        (full[:-1], full[1:], up),
        (away[1:], away[:-1], np.minimum(n[1:], staying) * repair["repair_rate"]),
        (full[1:], after_full, np.minimum(n[1:], crew) * repair["repair_rate"]),
        (away, full, np.full(len(n), repair["vacation_rate"])),
    )
    on_duty = np.tile([staying, crew], len(n))
    return n.repeat(2), on_duty, *map(np.concatenate, zip(*triples, strict=True))


def generator(system):
    """Each state's failed machines, and the sparse generator."""
    failed, _, source, target, rate = moves(system)
    states = np.arange(len(failed))
    entries = np.concatenate([rate, -np.bincount(source, rate)])
    places = np.concatenate([source, states]), np.concatenate([target, states])
    return failed, sparse.csr_array((entries, places))


def dense_generator(system):
    """Each state's failed machines and repairers on duty, and the dense generator."""
    failed, on_duty, source, target, rate = moves(system)
    q = np.zeros((len(failed), len(failed)))
    q[source, target] = rate
    np.fill_diagonal(q, -q.sum(axis=1))
    return failed, on_duty, q


def until_down(system):
    """The dense generator of a `continuous` system's up states and its first down state."""
    fleet, repair = system["fleet"], system["repair"]
    n = np.arange(fleet["spares"] + 1)
    down = np.append(np.minimum(n[1:], repair["repairers"]) * repair["repair_rate"], 0)
    q = np.diag(failure_rates(fleet, n), 1) + np.diag(down, -1)
    return q - np.diag(q.sum(axis=1))
