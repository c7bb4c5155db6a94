"""What a stable model does, found from a NumPy function for G(s) or G(z), and without symhaar."""

from functools import cached_property

import numpy as np
from scipy import integrate, linalg, optimize, special

FROZEN = "pi/2"
_TERMS, _DAMPING = np.arange(400), 10.0
_WEIGHTS = (-1.0) ** _TERMS * special.erfc((_TERMS - 200) / 35) / 2 / (1 + (_TERMS == 0))


class Truth:
    """`formula` takes an array of points. `poles` and `zeros` are None where no row needs them."""

    def __init__(self, formula, poles=None, zeros=None, dt=0):
        self.formula, self.poles, self.zeros, self.dt = formula, poles, zeros, dt

    def __call__(self, points):
        """By point, output and input."""
        points = np.atleast_1d(np.asarray(points, complex))
        values = self.formula(points)
        if isinstance(values, list):
            return np.moveaxis([[entry + 0 * points for entry in row] for row in values], -1, 0)
        return values if values.ndim == 3 else values[:, None, None]

    def channel(self):
        """The first. Where a row needs its zeros, it has none."""
        return Truth(lambda s: self(s)[:, 0, 0], zeros=(), dt=self.dt)

    def at(self, frequencies):
        frequencies = np.asarray(frequencies, float)
        return self(np.exp(1j * frequencies * self.dt) if self.dt else 1j * frequencies)

    def gain(self, frequencies):
        values = self.at(frequencies)
        return abs(values[:, 0, 0]) if values.shape[1:] == (1, 1) else np.linalg.norm(values, 2, axis=(1, 2))

    @cached_property
    def grid(self):
        return np.linspace(0, np.pi / self.dt, 400) if self.dt else np.append(0, np.geomspace(1e-3, 300, 800))

    @cached_property
    def is_proper(self):
        return abs(self(1e6)).max() < 1e3

    @cached_property
    def peak(self):
        if not (self.is_proper or self.dt):
            return np.inf
        return self.peak_on(self.grid)

    def peak_on(self, grid):
        k = np.argmax(gains := self.gain(grid))
        ends = grid[max(k - 1, 0)], grid[min(k + 1, len(gains) - 1)]
        best = optimize.minimize_scalar(lambda w: -self.gain([w])[0], bounds=ends, options={"xatol": 1e-9})
        return max(gains[k], -best.fun)

    @cached_property
    def h2(self):
        if self.dt:
            return np.linalg.norm(self._series(self))
        if abs(self(1e9j)).max() > 1e-4:
            return np.inf
        logarithms = np.arange(-25, 25, 1 / 200)
        energies = (abs(self.at(np.exp(logarithms))) ** 2).sum(axis=(1, 2)) * np.exp(logarithms)
        return np.sqrt(energies.sum() / 200 / np.pi)

    @staticmethod
    def _series(function, radius=1.0, count=1024):
        """The factors of 1, 1/z, 1/z^2, ..."""
        points = radius * np.exp(2j * np.pi * (np.arange(count) + 0.5) / count)
        shifts = (points[0] ** np.arange(count // 2))[:, None, None]
        return (np.fft.ifft(function(points), axis=0)[: count // 2] * shifts).real

    @cached_property
    def hsv(self):
        """Of the Hankel matrix of G(z), or of G(s) at s = 2 (z - 1)/(z + 1)."""
        slope = 0 if self.is_proper else self(1e9).real / 1e9

        def image(z):
            s = 2 * (z - 1) / (z + 1)
            return self(s) - slope * s[:, None, None]

        series = self._series(self if self.dt else image, count=8192)
        blocks = series[1 + np.add.outer(*[np.arange(150)] * 2)].transpose(0, 2, 1, 3)
        return linalg.svdvals(blocks.reshape(150 * series.shape[1], -1))

    def response(self, transform, times):
        """To an input with this transform, by time, output and input. It is blurred next to a kink."""
        times = np.asarray(times, float)

        def output(points):
            return self(points) * (transform(points) + 0 * points)[:, None, None]

        if self.dt:
            return self._series(output, 1.05)[np.round(times / self.dt).astype(int)]
        values = output(((_DAMPING + 1j * np.pi * _TERMS) / times[:, None]).ravel()).real
        sums = np.einsum("k,tkij->tij", _WEIGHTS, values.reshape(len(times), len(_TERMS), *values.shape[1:]))
        return np.exp(_DAMPING) / times[:, None, None] * sums

    def step(self, times):
        return self.response(lambda x: x / (x - 1) if self.dt else 1 / x, times)

    def sine(self, times):
        """To sin(t)."""
        cos, sin = np.cos(self.dt), np.sin(self.dt)
        return self.response(lambda x: x * sin / (x**2 - 2 * x * cos + 1) if self.dt else 1 / (x**2 + 1), times)

    def impulse(self, times):
        return self.response(lambda _: 1, times)

    def _roots(self, measure):
        levels = measure(self.at(self.grid)[:, 0, 0])
        spans = [self.grid[k : k + 2] for k in np.flatnonzero(levels[1:] * levels[:-1] < 0)]
        return [optimize.brentq(lambda w: measure(self.at([w]).item()), *span) for span in spans[:6]]

    @cached_property
    def margins(self):
        """The gain and the phase margin that are nearest to instability, and whether the closed loop is stable."""
        real = self.at([0, *self._roots(np.imag), *[np.pi / (self.dt or 1)] * bool(self.dt)])[:, 0, 0].real
        phases = np.degrees(np.angle(-self.at(self._roots(lambda L: abs(L) - 1))[:, 0, 0]))
        turned = np.unwrap(np.angle(1 + self.at(self.grid)[:, 0, 0]))
        gain = min(-1 / real[real < -1e-9], key=lambda factor: abs(np.log(factor)), default=None)
        return gain, min(phases, key=abs, default=None), bool(turned[-1] - turned[0] > -1)

    @cached_property
    def curve(self):
        """The times and the values of the first step response, until it has settled."""
        times = self.dt * np.arange(60) if self.dt else np.geomspace(0.011, 40, 70)
        return times, self.step(times)[:, 0, 0]


def dense(matrix):
    return np.atleast_2d(matrix.toarray() if hasattr(matrix, "toarray") else np.asarray(matrix, float))


def _finite_eigenvalues(A, E):
    above, below = linalg.eigvals(A, E, homogeneous_eigvals=True)
    is_finite = abs(below) > 1e-5 * abs(above)
    return above[is_finite] / below[is_finite]


class Matrices(Truth):
    def __init__(self, A, B, C, D=0, E=None, dt=0):
        A, B, C = map(dense, (A, B, C))
        D, E = dense(D) + np.zeros((len(C), B.shape[1])), np.eye(len(A)) if E is None else dense(E)
        self.matrices, self.dt = (A, B, C, D, E), dt
        inverse = np.linalg.inv(3 * E - A)  # so that sE - A is a multiple of I + (s - 3) inverse E
        self._rates, vectors = np.linalg.eig(inverse @ E)
        is_modal = np.linalg.cond(vectors) < 1e5
        self._weights = (
            np.einsum("ik,kj->kij", C @ vectors, np.linalg.solve(vectors, inverse @ B)) if is_modal else None
        )

    def formula(self, points):
        A, B, C, D, E = self.matrices
        if self._weights is None:
            return C @ np.linalg.solve(points[:, None, None] * E - A, B[None]) + D
        return np.tensordot(1 / (1 + np.outer(points - 3, self._rates)), self._weights, 1) + D

    @cached_property
    def poles(self):
        return _finite_eigenvalues(self.matrices[0], self.matrices[4])

    @cached_property
    def zeros(self):
        A, B, C, D, E = self.matrices
        return _finite_eigenvalues(np.block([[A, B], [C, D]]), linalg.block_diag(E, 0 * D))

    def started(self, x0):
        """The model whose impulse response is this one's free response."""
        A, _, C, _, E = self.matrices
        free = Matrices(A, E @ np.reshape(x0, (-1, 1)), C, 0, E)
        return Truth(lambda x: free(x) * (x[:, None, None] if self.dt else 1), dt=self.dt)


def _integrated(slope, start, times):
    found = integrate.solve_ivp(slope, (0, max(times)), start.ravel(), "DOP853", times, rtol=1e-8, atol=1e-10)
    return found.y.T.reshape(-1, *start.shape)


def reached(matrices, t_end):
    """The controllability Gramian up to a time. `matrices` gives A, B and C at each."""

    def slope(t, W):
        A, B, _ = matrices(t)
        return (A @ W.reshape(A.shape) + W.reshape(A.shape) @ A.T + B @ B.T).ravel()

    return _integrated(slope, np.zeros(matrices(0)[0].shape), [t_end])[0]


class Varying(Truth):
    """`matrices` gives A, B and C at a time. As a formula, it is the model that is frozen at FROZEN."""

    def __init__(self, matrices, x0=None):
        frozen = Matrices(*matrices(np.pi / 2))
        super().__init__(frozen, frozen.poles)
        self.at_time, self.x0 = lambda t: list(map(dense, matrices(t))), x0

    def channel(self):
        return Varying(lambda t: [self.at_time(t)[0], self.at_time(t)[1][:, :1], self.at_time(t)[2][:1]])

    def _solved(self, u, start, times):
        def slope(t, x):
            A, B, _ = self.at_time(t)
            return (A @ x.reshape(B.shape) + B * u(t)).ravel()

        states = _integrated(slope, start + 0 * self.at_time(0)[1], times)
        return np.array([self.at_time(t)[2] @ x for t, x in zip(times, states, strict=True)])

    def transition(self, time):
        def slope(t, x):
            return (self.at_time(t)[0] @ x.reshape(2, 2)).ravel()

        return _integrated(slope, np.eye(2), [time])[0]

    def step(self, times):
        return self._solved(lambda _: 1, 0, times)

    def sine(self, times):
        return self._solved(np.sin, 0, times)

    def impulse(self, times):
        if self.x0 is None:
            return self._solved(lambda _: 0, self.at_time(0)[1], times)
        return self._solved(lambda _: 0, np.reshape(self.x0, (-1, 1)), times)[:, :, :1]
