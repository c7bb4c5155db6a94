G = tf(5, [1 6 5 0]);
gains = 0.5:0.5:3;
for k = gains
    T = feedback(k*G, 1);
    fprintf('%g\n', k);
end
best = feedback(gains(3)*G, 1);
