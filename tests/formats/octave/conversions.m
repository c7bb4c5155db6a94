A = [-1 2; -3 -4]; B = [1 0; 2 1]; C = [1 1]; D = [0 0.5];
sys = ss(A, B, C, D);
G = tf(sys);
Z = zpk(sys(1, 2));
back = ss(G);
[n, d] = tfdata(G(1, 1), 'v');
again = tf(n, d);
