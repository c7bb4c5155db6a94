N = 3;
Av = [0 1; 0 -0.5]; Bv = [0; 1];
Lap = toeplitz([2 -1 0]);
A = kron(eye(N), Av) - kron(Lap, Bv*[1.5 0.8]);
B = kron([1; zeros(N - 1, 1)], Bv);
C = repmat([1 0], 1, N)/N;
platoon = ss(A, B, C, 0);
