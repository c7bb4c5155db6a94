%% Lab 1: the motor of a hoist
clear; close all; clc
J = 0.042;  b = 0.013;   % inertia and friction
Kt = 0.31; Ra = 1.7; La = 2.2e-3;
s = tf('s');
speed = Kt/((J*s + b)*(La*s + Ra) + Kt^2);
angle = speed/s;
figure(1); step(speed), grid on
title('Speed (rad/s); 100% load')
