"""How results show in a notebook."""

from xml.etree import ElementTree

import numpy as np

import netflow as nf
from tests.plot.pictures import worked

NAMES = ["<script>alert(1)</script>", 'R&D "x" </td>', "$a$ São", "&amp;"]


def rows(result):
    table = ElementTree.fromstring(result._repr_html_())
    tags = {element.tag for element in table.iter()}
    assert tags <= {"table", "caption", "thead", "tbody", "tr", "th", "td"}
    return [[cell.text for cell in row] for row in table.iter("tr")]


def test_a_plan_is_a_table_of_routes_with_the_users_text_escaped():
    plan = nf.transport([1, 2], [1, 2], [[3, 9], [9, 4]], sources=NAMES[:2], destinations=NAMES[2:])
    assert rows(plan) == [
        ["source", "destination", "quantity", "unit_cost"],
        [NAMES[0], NAMES[2], "1", "3"],
        [NAMES[1], NAMES[3], "2", "4"],
    ]
    assert "mathjax_ignore" in plan._repr_html_()


def test_a_flow_is_a_table_of_arcs_with_the_users_text_escaped():
    result = nf.max_flow(nf.Network(NAMES[:1], NAMES[1:2], capacity=7), *NAMES[:2])
    assert rows(result)[1:] == [["0", *NAMES[:2], "7"]]


def test_a_frontier_is_a_table_of_plans():
    table = rows(worked("achary-tikekar"))
    assert [row[:2] for row in table[:3]] == [["cost", "time"], ["785", "15"], ["830", "13"]]


def test_a_long_table_is_cut_short_and_says_so():
    plan = nf.transport([100], np.ones(100), 1)
    assert len(rows(plan)) == 31
    assert "100 routes); the first 30 are shown" in plan._repr_html_()
