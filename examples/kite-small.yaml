# yaml-language-server: $schema=../schemas/scenario.schema.json
# Banks 4 and 6 to 10 of the kite: small enough for every method.
# Source: Petrone, Rodosthenous and Latora, arXiv:2102.02121, section III.A.
version: 1
name: Small kite
horizon: 7
discount: 0.98
correlation: 0.5
defaults: {assets: 100, equity: 3, alpha: 0.01, lgd: 1, pd_floor: 0.00021}
banks:
  - {id: 4, pd: 0.01}
  - {id: 6, pd: 0.001}
  - {id: 7, pd: 0.001}
  - {id: 8, pd: 0.01}
  - {id: 9, pd: 0.001}
  - {id: 10, pd: 0.01}
exposures:
  - {lender: 4, borrower: 6, amount: 1}
  - {lender: 6, borrower: 4, amount: 1}
  - {lender: 4, borrower: 7, amount: 1}
  - {lender: 7, borrower: 4, amount: 1}
  - {lender: 6, borrower: 7, amount: 1}
  - {lender: 7, borrower: 6, amount: 1}
  - {lender: 6, borrower: 8, amount: 1}
  - {lender: 8, borrower: 6, amount: 1}
  - {lender: 7, borrower: 8, amount: 1}
  - {lender: 8, borrower: 7, amount: 1}
  - {lender: 8, borrower: 9, amount: 1}
  - {lender: 9, borrower: 8, amount: 1}
  - {lender: 9, borrower: 10, amount: 1}
  - {lender: 10, borrower: 9, amount: 1}
actions:
  amounts: [0.5%, 1%, 1.5%, 2%]
  targets: [each, all]
  risky_above: 0.009
