P = tf(0.31, conv([0.042 0.013], [2.2e-3 1.7]) + [0 0 0.31^2]);
Kp = 12; Ki = 30; Kd = 0.05;
C = pid(Kp, Ki, Kd, 0.002);
PI = pid(Kp, Ki);
L = series(C, P);
T = feedback(L, 1);
S = feedback(1, L);
Tu = feedback(C, P);
fprintf('Kp = %g\n', Kp);
