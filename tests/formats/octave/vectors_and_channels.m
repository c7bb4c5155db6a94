% A loop round some of the channels, and functions of vectors
P = ss([0 1; -2 -3], [1 0 2; 0 1 1], [1 0; 4 1], 0);
lag = tf(2, [1 5]);
inner = feedback(P, lag, 3, 2);
positive = feedback(P, lag, 1, 2, +1);
crossed = feedback(P, [1 2; 3 4], [3 1], [2 1]);
plain = feedback(tf({1, 2}, {[1 1], [1 2]}), lag, 2, 1);

arm = [1; 2; 2];
moment = cross(arm, [0; 3; -7]);
joined = cat(1, cat(2, dot(arm, [1 0 2]), norm(arm)), [mean([1 2 6]) hypot(3, 4)], mean([1 2; 4 8]));
turned = [flip([1 2 3]); flip([1 2 3; 4 5 6])];
numbers = [sign(-2) factorial(4) cot(1) sec(1) csc(1)];
[quotient, rest] = deconv([2 7 4 9], [2 1]);
slope = polyder([3 2 1]);

F = tf([1 3], [1 3 2]);
again = zpk(zero(F), pole(zpk([], [-1 -4], 1)), 2);
