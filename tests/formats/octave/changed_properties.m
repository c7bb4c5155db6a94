sys = ss(-1, 2, 3, 0);
sys.a = -4;
sys.c = 2*sys.c;
G = tf([1 3], [1 2 7]);
first = G.num{1};
H = tf(first, [1 9]);
D = tf(1, [1 -0.5], 1);
D.tsam = 0.2;
