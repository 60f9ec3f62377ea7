# yaml-language-server: $schema=../schemas/scenario.schema.json
# The paper's ten equal banks on Krackhardt's kite graph.
# Source: Petrone, Rodosthenous and Latora, arXiv:2102.02121, section III.A.
version: 1
name: Krackhardt kite
horizon: 7
discount: 0.98
correlation: 0.5
defaults: {assets: 100, equity: 3, alpha: 0.01, lgd: 1, pd_floor: 0.00021}
banks:
  - {id: 1, pd: 0.001}
  - {id: 2, pd: 0.001}
  - {id: 3, pd: 0.001}
  - {id: 4, pd: 0.01}
  - {id: 5, pd: 0.001}
  - {id: 6, pd: 0.001}
  - {id: 7, pd: 0.001}
  - {id: 8, pd: 0.01}
  - {id: 9, pd: 0.001}
  - {id: 10, pd: 0.01}
# The 18 edges of Krackhardt's kite, both ways. The same, but slower to load: {graph: krackhardt_kite, amount: 1}
exposures:
  rows: lender
  matrix:
    - [0, 1, 1, 1, 0, 1, 0, 0, 0, 0]
    - [1, 0, 0, 1, 1, 0, 1, 0, 0, 0]
    - [1, 0, 0, 1, 0, 1, 0, 0, 0, 0]
    - [1, 1, 1, 0, 1, 1, 1, 0, 0, 0]
    - [0, 1, 0, 1, 0, 0, 1, 0, 0, 0]
    - [1, 0, 1, 1, 0, 0, 1, 1, 0, 0]
    - [0, 1, 0, 1, 1, 1, 0, 1, 0, 0]
    - [0, 0, 0, 0, 0, 1, 1, 0, 1, 0]
    - [0, 0, 0, 0, 0, 0, 0, 1, 0, 1]
    - [0, 0, 0, 0, 0, 0, 0, 0, 1, 0]
actions:
  amounts: [0.5%, 1%, 1.5%, 2%]
  targets: [each, all]
  risky_above: 0.009
