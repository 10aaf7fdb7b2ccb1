eps_r: 2.5
mu_r: 3.5
