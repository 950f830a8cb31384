import re
from itertools import pairwise

import numpy as np
import pytest
from samples import EXAMPLE

from combinatorial import RotationPoset
from combinatorial.picture import RADIUS
from twosided import Market, generate, read


def points(path):
    """Along a path of one move, and then cubic curves and lines."""
    parts = [np.array(re.findall(r"-?\d+", p), float).reshape(-1, 2) for p in path.split(" ")[:1]]
    parts += [
        np.array(re.findall(r"-?\d+", p), float).reshape(-1, 2)
        for p in re.findall("[CL][^CL]+", path)
    ]
    t = np.linspace(0, 1, 30)[:, None]
    for before, part in pairwise(parts):
        a, (b, c, d) = before[-1], part if len(part) == 3 else [part[0]] * 3
        yield from (1 - t) ** 3 * a + 3 * t * (1 - t) ** 2 * b + 3 * t**2 * (1 - t) * c + t**3 * d


@pytest.mark.parametrize("market", [read(EXAMPLE), generate(8, "xor"), generate(90, seed=2)])
def test_no_edge_passes_behind_a_node(market):
    poset = RotationPoset(market)
    svg = poset._repr_svg_()
    centres = np.array(re.findall(r'cx="(\d+)" cy="(\d+)"', svg), float)
    paths = re.findall(r'class="edge" d="([^"]+)"', svg)
    assert (len(centres), len(paths)) == (len(poset), len(poset.precedence()))
    for point in (point for path in paths for point in points(path)):
        assert np.hypot(*(centres - point).T).min() > RADIUS - 0.01


def test_names_stay_text_in_dot_and_svg():
    name = '"];\n1 -> 1 [x="\\N<script>&lt;'
    poset = RotationPoset(
        Market.from_lists({name: ["x", "y"], "b": ["y", "x"]}, {"x": ["b", name], "y": [name, "b"]})
    )
    bare = re.sub(r'"(?:[^"\\]|\\.)*"', "TEXT", poset.to_dot())
    assert bare.split() == "digraph rotations { node [shape=box]; 1 [label=TEXT]; }".split()  # noqa: SIM905
    assert "\\\\N<script>&amp;lt;" in poset.to_dot()
    assert "<script" not in poset._repr_html_()
