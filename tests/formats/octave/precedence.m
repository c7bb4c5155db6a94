a = 2; b = 3;
num = [-a^2, 2^-a, a^b^2, -b', a - -b, 1/a*b, a\b];
den = [1 +a -b + 1, a*-b, (a) (b) a' b', 2.^[1 2], 1e1];
G = tf(num, den);
