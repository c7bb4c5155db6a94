Vin = 24; L = 47e-6; C = 220E-6; R = 2.5; rC = 15e-3;
w0 = 1/sqrt(L*C); Q = R*sqrt(C/L);
s = tf('s');
Gvd = Vin*(1 + s*rC*C)/(1 + s/(Q*w0) + (s/w0)^2);
fz = 1.2e3; fp = 40e3;
Gc = 900/s*(1 + s/(2*pi*fz))^2/(1 + s/(2*pi*fp));
Tloop = Gc*Gvd/1.8;
