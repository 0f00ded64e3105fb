"""Numbers as they appear in sentences."""

from ambulance_milp.phrases import percent, percent_beside


def test_rounding_never_makes_a_miss_look_met():
    assert percent_beside(0.05004, 0.05) == "5.004%"
    assert (percent(1e-9), percent(0), percent(0.99999)) == ("<0.1%", "0.0%", ">99.9%")
