"""The `auto` solver: local pushes while few pages are wrong, then BiCGSTAB."""

from collections.abc import Callable

import numpy as np

from surfrank.links.graph import Vector
from surfrank.links.ranking import dot, l1
from surfrank.links.walk import System

CYCLE = 40


def accelerated(system: System, start: Vector, tol: float) -> tuple[Vector, int]:
    """An x whose residual is within `tol` if that comes quickly, and the number of passes over the links."""
    x, passes = start, 1
    residual = system.step(x) - x
    while l1(residual) > (goal := tol * l1(x + residual)):
        size = l1(residual)
        change, used = _bicgstab(lambda v: v - system.walk.scatter(system.gain * v), residual / size, goal / size)
        better = x + change * size
        left = system.step(better) - better
        passes += used + 1
        if not l1(left) < size / 2:
            break
        x, residual = better, left
    return x + residual, passes


def _bicgstab(apply: Callable[[Vector], Vector], r: Vector, goal: float) -> tuple[Vector, int]:
    y, shadow, p = np.zeros_like(r), r.copy(), r.copy()
    rho, used = dot(r, r), 0
    while used < 2 * CYCLE:
        v = apply(p)
        used += 1
        if not (overlap := dot(shadow, v)):
            break
        alpha = rho / overlap
        y += alpha * p
        r -= alpha * v
        if not l1(r) > goal:
            break
        t = apply(r)
        used += 1
        omega = dot(t, r) / dot(t, t)
        y += omega * r
        r -= omega * t
        previous, rho = rho, dot(shadow, r)
        if not (l1(r) > goal and rho and omega):
            break
        p = r + rho / previous * alpha / omega * (p - omega * v)
    return y, used
