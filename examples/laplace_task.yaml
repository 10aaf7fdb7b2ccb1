boundary: edge.csv
