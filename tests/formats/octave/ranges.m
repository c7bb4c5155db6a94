t = 0:0.25:1;
w = 5:-2:0;
none = 3:1;
roots_at = -(1:4);
G = tf(prod(1:4), poly(roots_at));
H = tf(t(2:2:end), [w sum(t)]);
grid_points = linspace(1, 2, 5);
F = tf(grid_points([1 end]), [1 none grid_points(2:3)]);
