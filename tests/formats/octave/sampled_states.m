A = [0 1 0; 0 -2 3; 0 -1 -9]; B = [0; 0; 5]; C = [1 0 0];
h = 1/50;
plant = ss(A, B, C, 0);
sampled = c2d(plant, h);
[Phi, Gam] = ssdata(sampled);
K = dlqr(Phi, Gam, diag([10 1 0.1]), 2);
regulated = ss(Phi - Gam*K, Gam, C, 0, h);
