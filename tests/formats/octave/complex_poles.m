zeta = 0.35; wn = 4;
p = [-zeta*wn + 1i*wn*sqrt(1 - zeta^2), -zeta*wn - 1i*wn*sqrt(1 - zeta^2), -7];
G = zpk(-2, p, 56);
H = zpk([-1+2j; -1-2j], [-3 -4 -5], 2.5);
den = real(poly(p));
F = tf(den(end), den);
