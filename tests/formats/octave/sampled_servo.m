Ts = 0.05;
Gc = tf(7, [1 3 0]);
Gd = c2d(Gc, Ts, 'zoh');
Gt = c2d(Gc, Ts, 'tustin');
z = tf('z', Ts);
D = 4.2*(z - 0.86)/(z - 0.41);
T = feedback(D*Gd, 1);
