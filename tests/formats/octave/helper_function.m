1;
function y = doubled(x)
  K = 100;
  y = 2*x;
end
K = 3;
G = tf(K, [1 1 2]);
y = doubled(K);
H = K*G;
