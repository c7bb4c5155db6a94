"""A report is given what `routh` should have been."""

import pytest

from symhaar.cli import main


@pytest.mark.parametrize(
    ("model", "advice"), [("s^3 + 3s^2 + 2s + 10", "give 1/("), ("1 + K/(s (s + 1)(s + 2))", "--feedback")]
)
@pytest.mark.usefixtures("unprinted_figures")
def test_a_report_on_a_characteristic_equation_says_what_to_give(model, advice, capsys):
    assert main(["report", model]) == 0
    assert advice in capsys.readouterr().err


@pytest.mark.usefixtures("unprinted_figures")
def test_a_report_that_closes_the_loop_twice_says_so(capsys):
    assert main(["report", "1/s", "--feedback", "--loop"]) == 0
    assert "a second time" in capsys.readouterr().err
