global mass
mass = 4;
k = 36; c = 1.5;
G = tf(1, [mass c k]);
force = @(t) sin(3*t);
t = 0:1e-4:10;
u = force(t);
[a, b] = deal(2, 7);
H = tf(a, [1 b]);
