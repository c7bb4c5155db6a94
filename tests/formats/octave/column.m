% A distillation column without its delays
s = tf('s');
G = [11.2/(15*s + 1), -17.1/(22*s + 1); 5.9/(12*s + 1), -18.3/(13*s + 1)];
G0 = dcgain(G);
rga = G0.*inv(G0)';
decoupled = G*inv(G0);
top = G(1, :);
