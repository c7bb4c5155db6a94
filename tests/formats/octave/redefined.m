K = 1;
G = tf(K, [1 2]);
K = 5;
H = tf(K, [1 2]);
G = G*H + 1;
clear H K
K = 0.25;
F = K*G;
