A = [0 1 0; 0 0 1; -6 -11 -6]; B = [0; 0; 1]; C = [2 1 0];
T = [1 1 1; -1 -2 -3; 1 4 9];
modal = ss(T\A*T, T\B, C*T, 0);
other = ss(inv(T)*A^2*T/(-5), T^-1*B, C/T, det(T));
char_poly = poly(A);
G = tf(trace(A), char_poly);
