% A pole on a cart, upright
M = 1.3; m = 0.25; l = 0.45; g = 9.81; c = 0.08;
I = m*l^2/3;
q = (M + m)*(I + m*l^2) - (m*l)^2;
A = [0  1                 0                 0
     0 -(I+m*l^2)*c/q     m^2*g*l^2/q       0
     0  0                 0                 1
     0 -m*l*c/q           m*g*l*(M+m)/q     0];
B = [0 (I+m*l^2)/q 0 m*l/q]';
C = [1 0 0 0; 0 0 1 0];
D = zeros(2, 1);
plant = ss(A, B, C, D, 'statename', {'x' 'v' 'phi' 'w'}, 'inputname', 'force', 'outputname', {'x'; 'phi'});
Q = C'*C; Q(1,1) = 40; Q(3,3) = 90;
[K, X] = lqr(A, B, Q, 0.5);
closed = ss(A - B*K, B, C, D);
