a = [1 6 11.5 6.2];
n = length(a) - 1;
A = zeros(n);
A(1:n-1, 2:n) = eye(n - 1);
A(n, :) = -fliplr(a(2:end));
B(n, 1) = 1;
C = [4 1 0];
sys = ss(A, B, C, 0);
W = ctrb(A, B); V = obsv(A, C);
