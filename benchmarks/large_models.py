"""Large models: the sparse engine beside pyMOR and at growing sizes, and the dense one beside python-control.

Each sparse job runs in a process of its own, whose peak memory is shown. The part `million` runs only if it is named.
"""

import multiprocessing
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path

import numpy as np
from scipy import io, sparse
from timing import best_of, public_model, run_parts, timed, verdict

import symhaar as sh
from examples import random_matrices

# isort: split
from sparse_models import chain, distances, heat, swept  # of the tests, which `timing` puts on the path


def apart(task, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(with_memory, task, *arguments).result()


def with_memory(task, *arguments):
    """In GB, on Linux. The figure of getrusage would start from the parent's."""
    results = task(*arguments)
    return *results, int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9


def matrices(file):
    found = {name.upper(): matrix * 1.0 for name, matrix in io.loadmat(file).items() if name.upper() in "ABCE"}
    return found["A"], found["B"], found.get("C", found["B"].T), found["E"]


def as_array(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def by_symhaar(file):
    A, B, C, E = matrices(file)
    sh.reduce(sh.ss(*heat(50)), 2)  # loads the libraries
    reduced, seconds = timed(lambda: sh.reduce(sh.ss(A, B, C, E=E), 10))
    return reduced.system, seconds


def by_pymor(file):
    from pymor.core.logger import set_log_levels
    from pymor.models.iosys import LTIModel
    from pymor.reductors.bt import BTReductor

    set_log_levels({"pymor": "ERROR"})
    A, B, C, E = matrices(file)
    small, seconds = timed(lambda: BTReductor(LTIModel.from_matrices(A, as_array(B), as_array(C), E=E)).reduce(10))
    A, B, C, _, E = small.to_matrices()
    return sh.ss(A, B, C, E=E), seconds


def pymor():
    import_module("pymor")
    print("| to order 10 | by | time | memory | error | our speed |\n| --- | --- | --- | --- | --- | --- |")
    frequencies = np.append(0, np.geomspace(1e-6, 10, 71))
    for name in ("rail_5177", "rail_20209"):
        A, B, C, E = matrices(file := public_model(name))
        values, ours, theirs = swept(A, B, C, frequencies, E), apart(by_symhaar, file), apart(by_pymor, file)
        errors = [float(f"{distances(values, side[0], frequencies).max():.5g}") for side in (ours, theirs)]
        met = verdict(theirs[1] >= 5 * ours[1] and errors[0] <= errors[1] and ours[2] < 1)
        print(f"| {name} | symhaar | {ours[1]:.2g} s | {ours[2]:.2f} GB | {errors[0]} | |")
        speed = f"{theirs[1] / ours[1]:.1f} times: {met}"
        print(f"| | pyMOR | {theirs[1]:.3g} s | {theirs[2]:.2f} GB | {errors[1]} | {speed} |")


def at_size(kind, states):
    if kind == "chain of masses":
        M, D, K, B = chain(states // 2)
        model = sh.second_order(M, D, K, B, B.T)
    else:
        model = sh.ss(*heat(round(states**0.5), 50.0 * (kind != "heat")))
    reduced, seconds = timed(sh.reduce, model, 20)
    error, measuring = timed(lambda: reduced.error)
    return model.order, reduced.order, seconds, measuring, error, reduced.error_bound


def sizes(jobs=None):
    print("| model | states | order | time | sampling the error | error | bound | memory |\n" + "| --- " * 8 + "|")
    kinds = ("heat", "convection-diffusion", "chain of masses")
    for kind, states in jobs or [(kind, states) for kind in kinds for states in (10**4, 10**5)]:
        row = "| {} | {:,} | {} | {:.1f} s | {:.1f} s | {:.2g} | {:.2g} | {:.2f} GB |"
        print(row.format(kind, *apart(at_size, kind, states)), flush=True)


def million():
    sizes([("heat", 10**6)])


def descriptors():
    print("| model | order | reduce | simulate | report | stated error | by a sweep |\n" + "| --- " * 7 + "|")
    warnings.simplefilter("ignore", sh.SymhaarWarning)
    on_band = {"method": "interpolate", "band": (1e-2, 1e4)}
    for name, order, options in (("bips98_606", 30, {}), ("g600", 10, {}), ("MNA_5", 40, on_band)):
        A, B, C, E = matrices(public_model(name))
        reduced, reducing = timed(sh.reduce, sh.ss(A, B, C, E=E), order, **options)
        error, measuring = timed(getattr, reduced, "error")
        simulating = timed(sh.step_response, sh.ss(A, B, C, E=E), input=0)[1]
        with tempfile.TemporaryDirectory() as place:
            reporting = timed(sh.write_report, sh.ss(A, B, C, E=E), Path(place) / "report")[1]
        # MNA_5 has resonances a millionth of their frequency wide, which no sweep finds unless it is told where.
        frequencies = np.append(np.geomspace(*options.get("band", (1e-2, 1e2)), 600), reduced.error_frequency)
        sweep = distances(swept(A, B, C, frequencies, E), reduced.system, frequencies)
        times = " | ".join(f"{each:.1f} s" for each in (reducing + measuring, simulating, reporting))
        print(f"| {name} | {reduced.order} | {times} | {error:.4g} | {sweep.max():.4g} ({sweep[:-1].max():.4g}) |")


def dense():
    import control

    print("| model | symhaar | control.balred | our speed |\n| --- | --- | --- | --- |")
    for states, runs in ((500, 5), (1500, 2)):
        ours = best_of(runs, lambda M: sh.reduce(sh.ss(*M), 10), given := random_matrices(states))
        theirs = best_of(runs, lambda M: control.balred(control.ss(*M, 0), 10), given)
        print(f"| {states:,} | {ours:.3g} s | {theirs:.3g} s | {theirs / ours:.2f} times: {verdict(ours <= theirs)} |")


if __name__ == "__main__":
    run_parts(pymor, sizes, descriptors, dense, on_request=(million,))
