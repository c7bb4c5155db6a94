import sympy
from symhaar.derivations import kim_gramians, kim_shim_haar, lee_kim_block_pulse


def test_theorem_2_1_holds_only_with_D_inverted(capsys):
    kim_gramians.main()
    assert capsys.readouterr().out.count("as printed it fails; with D inverted it holds") == 4


def test_the_corrected_closed_form(capsys):
    assert kim_shim_haar.step_response()[1].coeff(sympy.exp(-15 * kim_shim_haar.t)) == sympy.Rational(-103, 300)
    kim_shim_haar.main()
    assert float(capsys.readouterr().out.split()[-1]) < 2e-4


def test_the_corrected_rule_is_not_closer_than_wangs(capsys):
    lee_kim_block_pulse.main()
    worst = {line.split()[0]: line.split()[-2] for line in capsys.readouterr().out.splitlines()}
    assert (worst["wang"], worst["corrected"]) == ("1.98e-06", "5.52e-06")
