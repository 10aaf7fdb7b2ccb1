initial: u0.csv
viscosity: 0.1
x_range: [-8, 8]
t_end: 10
