%{
G = tf(9, [1 9]);
%}
label = 'G = tf(1, [1 1]); % not code';
G = tf([1 ... the gain
        4], [1, 5, ... more
        6.5]);  % it's done
disp(['poles: ' num2str(pole(G)')])
A = [ -1, 0 % first row
       2, -3 ];
sys = ss(A, [1 0]', [0 1], 0);
