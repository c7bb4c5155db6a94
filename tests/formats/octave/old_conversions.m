A = [0 1; -8 -3]; B = [0; 2]; C = [1 0.5]; D = 0;
[num, den] = ss2tf(A, B, C, D);
G = tf(num, den);
[a, b, c, d] = tf2ss([2 1], [1 4 7]);
S = ss(a, b, c, d);
[z, p, k] = tf2zp([3 6], [2 3 9 1]);
Z = zpk(z, p, k);
[n2, d2] = zp2tf([-1; -2], [-3; -4; -6], 5);
W = tf(n2, d2);
