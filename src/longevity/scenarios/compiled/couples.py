"""The compiled loops for partners' pensions."""

from __future__ import annotations

import math

from longevity.arrays import LEAST_SURVIVAL, FloatArray, IntArray
from longevity.scenarios.compiled.arithmetic import add, fill, loop


@loop
def add_pairs(
    survival: FloatArray,
    order: IntArray,
    starts: IntArray,
    second: IntArray,
    weights: FloatArray,
    totals: FloatArray,
    partners: FloatArray,
) -> None:
    """Add the weighted joint survival of pairs; those from `starts[c]` up to `starts[c + 1]` hold cohort c first.

    `weights` is one or two sums x pairs. Fetching the rows is most of the work, so two sums share it, and the
    first cohorts are taken in an `order` in which neighbours have the same partners. `partners` is scratch space.
    """
    ones, others, one, other, two = weights[0], weights[-1], partners[0], partners[1], len(weights) > 1
    for first in order:
        pair, stop = starts[first], starts[first + 1]
        while stop > pair and ones[stop - 1] == 0.0 and others[stop - 1] == 0.0:
            stop -= 1
        if stop == pair:
            continue
        for index in range(len(weights)):
            fill(partners[index], 0.0)
        while pair + 4 <= stop:
            w, x, y, z = ones[pair], ones[pair + 1], ones[pair + 2], ones[pair + 3]
            a, b = survival[second[pair]], survival[second[pair + 1]]
            c, d = survival[second[pair + 2]], survival[second[pair + 3]]
            if two:
                s, t, u, v = others[pair], others[pair + 1], others[pair + 2], others[pair + 3]
                for path in range(len(one)):
                    e, f, g, h = a[path], b[path], c[path], d[path]
                    one[path] += w * e + x * f + y * g + z * h
                    other[path] += s * e + t * f + u * g + v * h
            else:
                for path in range(len(one)):
                    one[path] += w * a[path] + x * b[path] + y * c[path] + z * d[path]
            pair += 4
        for index in range(len(weights)):
            member, weighted, total = survival[first], partners[index], totals[index]
            for last in range(pair, stop):
                add(weighted, weights[index, last], survival[second[last]])
            for path in range(len(total)):
                total[path] += member[path] * weighted[path]


@loop
def add_undetermined(
    survival: FloatArray,
    previous: FloatArray,
    lefts: FloatArray,
    fixeds: FloatArray,
    first: IntArray,
    second: IntArray,
    to_go: IntArray,
    weights: FloatArray,
    totals: FloatArray,
) -> None:
    """Take undetermined partners to a year end, `to_go` years before retirement; the kernel has the formula."""
    for couple in range(len(first)):
        member, partner = survival[first[couple]], survival[second[couple]]
        left, fixed = lefts[couple], fixeds[couple]
        if to_go[couple] >= 0:
            member_then, partner_then = previous[first[couple]], previous[second[couple]]
            for path in range(len(left)):
                midyear = math.sqrt(max(partner_then[path] * partner[path], LEAST_SURVIVAL))
                left[path] += (member_then[path] - member[path]) / midyear
        if to_go[couple] == 0:
            for path in range(len(left)):
                fixed[path] = 1.0 / max(partner[path], LEAST_SURVIVAL)
                left[path] += fixed[path] * member[path]
        for index in range(len(totals)):
            weight, total = weights[index, couple], totals[index]
            if weight != 0.0:
                for path in range(len(left)):
                    total[path] += weight * partner[path] * (left[path] - fixed[path] * member[path])
