# Liu and Verrall (2009), Tables 1 and 2: motor excess of loss, from Schnieper (1991). Run: dfa reserve schnieper.yaml
model: schnieper
triangle: schnieper_incurred.csv
new_claims: schnieper_new.csv
