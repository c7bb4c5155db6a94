G1 = tf(1, [1 4]); G2 = tf([1 1], [1 3 5]); G3 = tf(6, [1 0]);
H1 = tf([1 2], [1 9]); H2 = 0.4;
inner = feedback(G2*G3, H1, +1);
side = parallel(G1, tf(0.2));
whole = feedback(series(side, inner), H2, -1);
by_hand = minreal(side*inner/(1 + side*inner*H2));
