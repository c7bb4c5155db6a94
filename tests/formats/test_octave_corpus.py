"""Scripts in the styles of courses and labs, against what Octave made of them. octave/record.py asks it again."""

import json
from pathlib import Path

import numpy as np
import pytest

import symhaar as sh
from symhaar.loading import load

FOLDER = Path(__file__).parent / "octave"
ANSWERS = json.loads((FOLDER / "answers.json").read_text())
POINTS = np.array([0.3 + 0.7j, -0.6 + 2.1j, 11 + 40j])
REFUSED = {"loop_that_only_plots": {"T", "k"}, "lead_design": {"gm", "pm"}, "helper_function": {"y"}}
REFUSED |= {"global_and_handles": {"mass"}, "conversions": {"n", "d"}}
# Here Octave chooses states, a scale or an order of roots of its own. The models made from them are compared.
OCTAVES_OWN = {"old_conversions": {*"abcdzp", "num", "n2"}, "changed_properties": {"first"}}


def test_every_script_has_its_answers():
    assert len(ANSWERS) >= 40 and {*ANSWERS} == {script.stem for script in FOLDER.glob("*.m")}


@pytest.mark.filterwarnings("ignore:.*rounded to 40 digits")
@pytest.mark.parametrize("script", ANSWERS)
def test_as_octave_has_it(script):
    file, models = FOLDER / f"{script}.m", 0
    for name, answer in ANSWERS[script].items():
        if name in REFUSED.get(script, ()):
            with pytest.raises(sh.SymhaarError, match=r"Line \d+|its own way"):
                load(file, model=f"tf({name})")
        elif "values" in answer:
            model, models = load(file, model=name), models + 1
            assert list(model.shape) == answer["size"], name
            assert model.dt == (True if answer["Ts"] == -1 else pytest.approx(answer["Ts"])), name
            truths = np.array(list(map(complex, answer["values"].split()))).reshape(len(POINTS), -1)
            for values, truth in zip(model(POINTS).reshape(truths.shape), truths, strict=True):
                assert abs(values - truth).max() <= 1e-9 * abs(truth).max(), name
            for own, theirs in ((model.input_names, answer["inputs"]), (model.output_names, answer["outputs"])):
                assert list(own) == theirs if any(theirs) else not own, name
        elif answer["size"] != [1, 1] and name not in OCTAVES_OWN.get(script, ()):
            truth = np.array(answer["entries"].split(), dtype=float).reshape(answer["size"])
            entries = np.array(load(file, model=f"ss({name})").D, dtype=float)
            np.testing.assert_allclose(entries, truth, rtol=1e-9, atol=1e-12 * abs(truth).max(), err_msg=name)
    assert models
