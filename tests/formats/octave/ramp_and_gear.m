theta = 30; ratio = 72/18;
gravity = 9.81*sind(theta); normal = 9.81*cos(deg2rad(theta));
mu = exp(-1.5); decade = log10(1000); whole = floor(7/2) + round(2.25) + mod(7, 3);
G = tf(ratio*[1 decade], [whole mu*normal abs(-gravity)]);
