ms = 290; mu = 42; ks = 19e3; kt = 2.1e5; cs = 1400;
A = [0 1 0 0; [-ks -cs ks cs]/ms
     0 0 0 1; [ks cs -ks-kt -cs]/mu];
B = [0 0; 0 1/ms; 0 0; [kt -1]/mu];
C = [1 0 -1 0; A(2,:)];
D = [0 0; B(2,:)];
car = ss(A, B, C, D);
comfort = car(2, 1);
