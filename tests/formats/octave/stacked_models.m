G = tf(2, [1 1]); H = tf([1 0], [1 2 3]);
P = ss([-2 1; 0 -5], [0; 1], [3 0], 0.1);
row = [G, H, 4];
col = [G; 1 - H];
mixed = [P, G; 0, P*H];
apart = append(G, P);
both = blkdiag(P, 2*P);
