P = ss([0 1; -2 -0.4], [0; 1], eye(2), [0; 0]);
K = [3 1.2];
closed = feedback(P, K);
[Ac, Bc] = ssdata(closed);
again = ss(Ac, Bc, [1 0], 0);
sensor = ss(-20, 20, 1, 0);
measured = sensor*P(1, 1);
difference = measured - P(1, 1);
