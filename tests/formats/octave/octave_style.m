#!/usr/bin/env octave
1;
pkg load control
# gains
k = 2; k += 1; k *= 2;
G = tf([k], [1, 2, ...
             5]);
#{
G = tf(1, 1);
#}
if k > 3
  printf("high gain\n");
endif
H = G^2;
