g = 9.81; m = 0.068; x0 = 0.012; k = 6.5e-5; R = 10; L = 0.41;
i0 = x0*sqrt(m*g/k);
A = [0, 1, 0; 2*g/x0, 0, -2*g/i0; 0, 0, -R/L];
B = [0; 0; 1/L];
C = [1, 0, 0];
D = 0;
ball = ss(A, B, C, D);
G = minreal(tf(ball));
