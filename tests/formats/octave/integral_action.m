A = [-0.4 1; -3 -0.9]; B = [0.1; 2]; C = [1 0];
n = size(A, 1); [p, ~] = size(C);
Aa = [A zeros(n, p); -C zeros(p)];
Ba = [B; zeros(p, 1)];
Ka = lqr(Aa, Ba, eye(n + p), 1);
Kx = Ka(1:n); Ki = Ka(end);
tracking = ss(Aa - Ba*Ka, [zeros(n, 1); 1], [C 0], 0);
