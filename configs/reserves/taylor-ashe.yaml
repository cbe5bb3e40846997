# Taylor and Ashe (1983), as cumulative amounts in Mack (1993), Table 1. Run: dfa reserve taylor-ashe.yaml
model: odp
triangle: taylor_ashe.csv
