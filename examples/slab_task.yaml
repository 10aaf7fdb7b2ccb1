flux: 5e4
