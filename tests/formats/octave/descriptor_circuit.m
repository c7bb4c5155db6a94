R = 50; L = 0.02; Cap = 1e-4;
E = blkdiag(Cap, L, 0);
A = [0 1 0; -1 0 1; 0 -R -1];
B = [0; 0; 1]; C = [1 0 0];
circuit = dss(A, B, C, 0, E);
regular = dss(A(1:2,1:2) - [0 0; 0 R], [0; 1], C(1:2), 0, E(1:2,1:2));
