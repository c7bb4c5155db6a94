"""Calls from several threads give the serial results, and leave the caller's settings alone."""

import decimal
import inspect
import multiprocessing
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import flint
import mpmath
import numpy as np
import pytest
import sympy

import symhaar as sh
from symhaar import proof
from symhaar.calls import is_entry, one_call
from symhaar.threads import lazy

GUARD = one_call(print).__code__
PUBLIC = {name: getattr(module, name) for module in (sh, proof) for name in module.__all__}


@pytest.fixture(autouse=True)
def frequent_switches():
    before = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(before)


def descendants(kind):
    yield kind
    for child in kind.__subclasses__():
        yield from descendants(child)


def functions_of(public):
    if not inspect.isclass(public):
        yield public
    elif not issubclass(public, BaseException | tuple):
        for kind in {ancestor for each in descendants(public) for ancestor in each.__mro__}:
            members = vars(kind).items() if kind.__module__.startswith("symhaar") else ()
            for name, member in members:
                assert isinstance(member, lazy) or not isinstance(member, cached_property), name
                inner = (getattr(member, place, None) for place in ("fget", "func", "__func__"))
                if is_entry(name) and inspect.isfunction(function := next(filter(None, inner), member)):
                    yield function


@pytest.mark.parametrize("name", PUBLIC)
def test_every_way_in_waits_for_its_turn(name):
    assert [each.__qualname__ for each in functions_of(PUBLIC[name]) if each.__code__ is not GUARD] == []


def test_reductions_beside_a_thread_that_asks_for_digits():
    models = [f"(s + {k + 2})/((s + 1)(s^2 + s + {k + 3})(s + {k + 5}))" for k in range(40)]
    serial = [str(sh.reduce(model, order=2)) for model in models]
    digits, done = sh.hsv("1/(s + 1)^6", precision=100).values, threading.Event()
    before = mpmath.mp.prec, flint.ctx.prec

    def ask_for_digits():
        answers = []
        while not done.wait(0.01):
            answers.append(sh.hsv("1/(s + 1)^6", precision=100).values)
        return answers

    with ThreadPoolExecutor(5) as pool:
        beside = pool.submit(ask_for_digits)
        try:
            threaded = list(pool.map(lambda model: str(sh.reduce(model, order=2)), models))
        finally:
            done.set()
    assert threaded == serial
    assert beside.result()[-1] == digits and all(answer == digits for answer in beside.result())
    assert (mpmath.mp.prec, flint.ctx.prec) == before


def test_a_lazy_attribute_is_computed_once_for_all_threads():
    reductions = [sh.reduce(f"1/((s + 1)(s + 2)(s + {k}))", order=1, precision=20 + k) for k in range(3, 9)]
    with ThreadPoolExecutor(4) as pool:
        found = list(
            pool.map(lambda red: (red.hsv, red.error), [red for red in reductions for _ in range(4)], timeout=60)
        )
    assert all(
        pair[0] is reductions[k // 4].hsv and pair[1] is reductions[k // 4].error for k, pair in enumerate(found)
    )


def test_the_first_calls_may_come_from_threads():
    script = """
import symhaar as sh
from concurrent.futures import ThreadPoolExecutor
tasks = [lambda: sh.hsv("1/(s + 1)")[0], lambda: sh.simulate("1/s", 1, 2).at(2)[0], lambda: sh.tf("3/(s + 1)")(0),
         lambda: sh.reduce("4/(s + 1)", 0).error]
print(*(f"{abs(value):.9g}" for value in ThreadPoolExecutor(4).map(lambda task: task(), tasks)))
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert run.stdout == "0.5 2 3 4\n", run.stderr


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_process_forked_during_another_threads_call_can_call():
    inside, leave = threading.Event(), threading.Event()
    thread = threading.Thread(target=one_call(lambda: (inside.set(), leave.wait(60))))
    child = multiprocessing.get_context("fork").Process(target=sh.hsv, args=["1/(s + 1)"], daemon=True)
    thread.start()
    inside.wait(60)
    child.start()
    child.join(60)
    leave.set()
    thread.join()
    assert child.exitcode == 0


def test_the_callers_settings_neither_matter_nor_change():
    def answers():
        return str(sh.reduce("1/((s + 1)(s + 2.5)(s + 7))", 2)), sh.simulate("1/(s + 900)", "exp(-900t)", 2).at(1e-3)[0]

    plain, before = answers(), flint.ctx.prec
    flint.ctx.prec = 7
    try:
        with (
            mpmath.workprec(9),
            np.errstate(all="raise"),
            decimal.localcontext(decimal.Context(3)),
            sympy.evaluate(False),
        ):
            assert answers() == plain
            assert (mpmath.mp.prec, flint.ctx.prec, np.geterr()["under"], decimal.getcontext().prec) == (
                9,
                7,
                "raise",
                3,
            )
    finally:
        flint.ctx.prec = before
