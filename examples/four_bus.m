function mpc = four_bus
% A made-up grid: cheap wind and coal in the west, a city, and a town on a spur beyond it.
mpc.version = '2';
mpc.baseMVA = 100;

% bus type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin
mpc.bus = [
	1	3	0	0	0	0	1	1	0	345	1	1.1	0.9;
	2	2	60	0	0	0	1	1	0	345	1	1.1	0.9;
	3	2	300	0	0	0	2	1	0	345	1	1.1	0.9;
	4	1	40	0	0	0	2	1	0	138	1	1.1	0.9;
];

% bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin
mpc.gen = [
	1	200	0	Inf	-Inf	1	100	1	250	0;
	2	100	0	Inf	-Inf	1	100	1	300	50;
	3	100	0	Inf	-Inf	1	100	1	300	0;
];

% from to r x b rateA rateB rateC ratio angle status
mpc.branch = [
	1	2	0	0.05	0	300	0	0	0	0	1;
	1	3	0	0.10	0	120	0	0	0	0	1;
	1	3	0	0.10	0	120	0	0	0	0	1;
	2	3	0	0.05	0	250	0	0	0	0	1;
	3	4	0	0.08	0	90	0	0	1.02	0	1;
];

% model startup shutdown n c2 c1 c0
mpc.gencost = [
	2	0	0	3	0	2	0;
	2	0	0	3	0.01	20	0;
	2	0	0	3	0.05	40	0;
];

mpc.genfuel = {'wind'; 'coal'; 'ng'};
mpc.bus_name = {'MESA'; 'FORK'; 'CITY'; 'TOWN'};
