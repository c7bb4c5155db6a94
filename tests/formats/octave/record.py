"""Write answers.json: what Octave makes of each script here. It needs the packages control and signal.

Of each model it keeps the sample time, the names, and the values at POINTS; of each small real matrix, the entries.
"""

import json
import subprocess
from pathlib import Path

POINTS = (0.3 + 0.7j, -0.6 + 2.1j, 11 + 40j)
_NO_PLOTS = "".join(f"function {name}(varargin), end\n" for name in ("figure", "step", "grid", "title", "close"))
_REPORT = f"""
found__ = struct();
for name__ = who()'
  x__ = eval(name__{{1}});
  if isa(x__, 'lti') && ~strcmp(name__{{1}}, 'ans')
    values__ = [];
    for s__ = [{", ".join(f"complex({point.real}, {point.imag})" for point in POINTS)}]
      if isa(x__, 'ss')
        [a__, b__, c__, d__, e__] = dssdata(x__);
        at__ = c__*((s__*e__ - a__)\\b__) + d__;
      else
        [n__, d__] = tfdata(x__);
        at__ = cellfun(@(n, d) polyval(n, s__)/polyval(d, s__), n__, d__);
      end
      values__ = [values__; reshape(at__.', [], 1)];
    end
    found__.(name__{{1}}) = struct('size', size(x__), 'Ts', x__.tsam, 'inputs', {{x__.inname}}, ...
      'outputs', {{x__.outname}}, 'values', sprintf('%.15g%+.15gj ', [real(values__) imag(values__)]'));
  elseif isfloat(x__) && isreal(x__) && numel(x__) && numel(x__) < 70 && isempty(regexp(name__{{1}}, '__|^ans$'))
    found__.(name__{{1}}) = struct('size', size(x__), 'entries', sprintf('%.15g ', x__'));
  end
end
printf('\\n@%s\\n', jsonencode(found__));
"""


def answers(script):
    program = f"warning off; pkg load control signal\n{_NO_PLOTS}source('{script}');{_REPORT}"
    run = subprocess.run(["octave-cli", "--norc", "--eval", program], capture_output=True, text=True, timeout=100)
    assert "\n@" in run.stdout, (script.name, run.stderr)
    return json.loads(run.stdout.rpartition("\n@")[2])


if __name__ == "__main__":
    folder = Path(__file__).parent
    lines = [f'"{script.stem}": {json.dumps(answers(script))}' for script in sorted(folder.glob("*.m"))]
    (folder / "answers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
