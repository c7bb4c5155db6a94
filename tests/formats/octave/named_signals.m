tank = ss([-0.02 0; 0.02 -0.03], [0.5 0; 0 -0.2], eye(2), 0);
set(tank, 'inputname', {'pump', 'drain'}, 'outputname', {'upper', 'lower'});
tank.statename = {'h1'; 'h2'};
lower = tank(2, 1);
by_name = tank('upper', 'pump');
