wn = 2*pi*50; depth = db2mag(-30); width = 0.4;
N = tf([1 2*depth*width*wn wn^2], [1 2*width*wn wn^2]);
Nd = c2d(N, 1e-3, 'prewarp', wn);
lag = tf(1, [1/wn 1])^3;
chain = N*lag;
