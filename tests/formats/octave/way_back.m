Gd = tf([0.1 0.08], [1 -1.4 0.48], 0.2);
Gc = d2c(Gd);
Gb = d2c(Gd, 'tustin');
twice = Gd*Gd - 0.5*Gd;
