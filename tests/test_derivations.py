import sympy
from symhaar.derivations import kim_gramians, kim_shim_haar


def test_theorem_2_1_holds_only_with_D_inverted(capsys):
    kim_gramians.main()
    assert capsys.readouterr().out.count("as printed it fails; with D inverted it holds") == 4


def test_the_corrected_closed_form(capsys):
    assert kim_shim_haar.step_response()[1].coeff(sympy.exp(-15 * kim_shim_haar.t)) == sympy.Rational(-103, 300)
    kim_shim_haar.main()
    assert float(capsys.readouterr().out.split()[-1]) < 2e-4
