X = reshape(1:12, 3, []);
X(:, 2) = [];
X(2, :) = X(2, :)/4;
A = -X'*X/100 - eye(3);
B = X(:); B = B(2:4);
C = sum(X)./max(X);
D = X(5) - X(2, 2);
sys = ss(A, B, C, D);
