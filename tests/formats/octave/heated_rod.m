n = 8; h = 1/(n + 1); kappa = 0.12;
e = ones(n - 1, 1);
A = kappa/h^2*(diag(e, 1) + diag(e, -1) - 2*eye(n));
A(end, end) = A(end, end)/2;
B = zeros(n, 1); B(1) = kappa/h^2;
C = zeros(1, n); C(n/2:n/2 + 1) = 0.5;
rod = ss(A, B, C, 0);
