G = zpk([], [0 -1.5 -8], 24);
phi = 42*pi/180;
alpha = (1 - sin(phi))/(1 + sin(phi));
wc = 3.1;
T1 = 1/(wc*sqrt(alpha));
lead = tf([T1 1], [alpha*T1 1]);
loop = lead*G;
[gm, pm] = margin(loop);
