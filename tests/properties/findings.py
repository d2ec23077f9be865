"""Recipes for `Dice` that once broke a property, by the property's name."""

FINDINGS = {
    "test_a_solver_agrees_with_cold_solves_after_few_edits": [(30, "ties", "big_m", True, 0)],
    "test_any_altered_value_is_rejected": [(3, "real", "real", False, 1248788840)],
    "test_cost_curve": [
        (2, "huge", "huge", True, 0),
        (5, "whole_big_m", "wild", False, 423),
        (4, "whole_big_m", "float32", False, 1605764194),
        (4, "mixed", "mixed", False, 1479066390),
        (5, "mixed", "float32", False, 1165065547),
        (4, "decimal", "big_m", False, 4051226627),
        (2, "sevenths", "mixed", False, 814),
        (5, "decimal", "mixed", False, 1882611100),
        (2, "mixed", "big_m", False, 2214436447),
        (4, "mixed", "huge", True, 2267071623),
        (2, "mixed", "long_decimal", True, 1637033070),
    ],
    "test_max_flow_kernels_agree": [(19508, "sevenths", "ties", False, 9754)],
    "test_mean_risk_flow": [
        (4, "ties", "small", True, 114676),
        (1, "ties", "big_m", True, 116000),
        (2, "ties", "big_m", False, 4096461453),
        (1, "ties", "huge", False, 2351887638),
    ],
    "test_min_cost_flow": [(6, "mixed", "big_m", True, 6), (2, "real", "wild", True, 2503406)],
    "test_reordering_or_rescaling_a_table_changes_nothing": [(5, "small", "small", False, 14203)],
    "test_solver_after_any_edits": [
        (5, "float32", "huge", False, 1587369),
        (7, "real", "big_m", True, 1786798787),
        (7, "huge", "float32", True, 2143621646),
    ],
    "test_the_ends_of_a_time_cost_frontier_are_the_cheapest_and_the_fastest": [
        (16, "whole_big_m", "big_m", False, 7838)
    ],
    "test_time_cost": [
        (3, "whole_big_m", "float32", False, 3),
        (3, "whole_big_m", "long_decimal", True, 1969579179),
    ],
}
