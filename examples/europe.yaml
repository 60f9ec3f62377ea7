# yaml-language-server: $schema=../schemas/scenario.schema.json
# The paper's 35 European banks at the end of 2014, on a maximum-entropy network.
#
# An illustration, not a calibration.
# - assets, equity and pd: Table 1 of Petrone, Rodosthenous and Latora, arXiv:2102.02121, which takes them
#   from the European Banking Authority (end of 2014) and derives the PDs from Fitch's ratings.
# - Interbank totals: the paper prints none. These are the Basel Committee's G-SIB indicators
#   "intra-financial system assets" and "liabilities", read from a public third-party copy. They date from
#   the end of 2014 for 25 banks, and from the end of 2013 for the two marked so.
# - Eight banks' totals are imputed, at the median ratios to assets (0.120 lent, 0.123 borrowed).
#   Both risky banks, BFA and MPS, are among them.
# - The indicators cover all financial counterparties, so they overstate lending among these 35 banks.
#   They sum to 3,568.4 lent and 3,939.4 borrowed; borrowing is scaled to the lending total.
# - Nobody has published who lent to whom. Maximum entropy is one guess, and the answer depends on it:
#   `bailout sweep europe --networks 20` shows how much.
version: 1
name: European banks, 2014
unit: bn EUR
horizon: 7
discount: 0.98
correlation: 0.5
defaults: {alpha: 0.001, lgd: 0.6, pd_floor: 0.00021}
banks:
  - {id: BFA, name: BFA, assets: 235, equity: 12, pd: 0.0116, interbank_assets: 28.2, interbank_liabilities: 28.8}  # totals imputed
  - {id: MPS, name: Monte dei Paschi di Siena, assets: 201, equity: 7, pd: 0.0093, interbank_assets: 24.1, interbank_liabilities: 24.7}  # totals imputed
  - {id: UNI, name: Unicredit, assets: 1034, equity: 45, pd: 0.0017, interbank_assets: 151.2, interbank_liabilities: 214.7}
  - {id: INT, name: Intesa Sanpaolo, assets: 696, equity: 38, pd: 0.0017, interbank_assets: 104.8, interbank_liabilities: 73.1}
  - {id: CAI, name: La Caixa, assets: 377, equity: 19, pd: 0.0017, interbank_assets: 12.7, interbank_liabilities: 25.7}
  - {id: BNP, name: BNP Paribas, assets: 2253, equity: 70, pd: 0.001, interbank_assets: 254.1, interbank_liabilities: 418.5}
  - {id: BAR, name: Barclays, assets: 1940, equity: 59, pd: 0.001, interbank_assets: 281.7, interbank_liabilities: 325.0}
  - {id: CAG, name: Credit Agricole, assets: 1723, equity: 71, pd: 0.001, interbank_assets: 170.0, interbank_liabilities: 191.8}
  - {id: DEB, name: Deutsche Bank, assets: 1659, equity: 63, pd: 0.001, interbank_assets: 256.6, interbank_liabilities: 192.7}
  - {id: SAN, name: Santander, assets: 1456, equity: 64, pd: 0.001, interbank_assets: 137.5, interbank_liabilities: 223.2}
  - {id: RBS, name: RBS, assets: 1411, equity: 51, pd: 0.001, interbank_assets: 198.1, interbank_liabilities: 203.2}
  - {id: SOC, name: Societe Generale, assets: 1409, equity: 47, pd: 0.001, interbank_assets: 122.4, interbank_liabilities: 176.9}
  - {id: BPC, name: BPCE, assets: 1337, equity: 50, pd: 0.001, interbank_assets: 183.8, interbank_liabilities: 212.8}
  - {id: ING, name: ING, assets: 1164, equity: 41, pd: 0.001, interbank_assets: 108.2, interbank_liabilities: 103.6}
  - {id: LOY, name: Lloyds, assets: 1107, equity: 46, pd: 0.001, interbank_assets: 38.9, interbank_liabilities: 78.6}
  - {id: BBV, name: BBVA, assets: 723, equity: 42, pd: 0.001, interbank_assets: 36.7, interbank_liabilities: 63.9}
  - {id: CMU, name: Credit Mutuel, assets: 695, equity: 37, pd: 0.001, interbank_assets: 83.5, interbank_liabilities: 50.6}
  - {id: COM, name: Commerzbank, assets: 656, equity: 25, pd: 0.001, interbank_assets: 163.0, interbank_liabilities: 192.1}
  - {id: DAN, name: Danske Bank, assets: 494, equity: 19, pd: 0.001, interbank_assets: 80.4, interbank_liabilities: 15.6}
  - {id: ABN, name: ABN Amro, assets: 421, equity: 16, pd: 0.001, interbank_assets: 93.7, interbank_liabilities: 55.1}
  - {id: DZB, name: DZ Bank, assets: 356, equity: 13, pd: 0.001, interbank_assets: 141.8, interbank_liabilities: 119.4}
  - {id: DNB, name: DNB, assets: 332, equity: 15, pd: 0.001, interbank_assets: 53.0, interbank_liabilities: 24.8}
  - {id: SEB, name: SEB, assets: 310, equity: 13, pd: 0.001, interbank_assets: 35.8, interbank_liabilities: 48.2}
  - {id: LBW, name: LBBW, assets: 290, equity: 13, pd: 0.001, interbank_assets: 132.6, interbank_liabilities: 125.9}  # totals of 2013
  - {id: BLB, name: Bayern LB, assets: 275, equity: 10, pd: 0.001, interbank_assets: 72.8, interbank_liabilities: 108.2}  # totals of 2013
  - {id: SWE, name: Swedbank, assets: 249, equity: 10, pd: 0.001, interbank_assets: 29.9, interbank_liabilities: 30.6}  # totals imputed
  - {id: KBC, name: KBC, assets: 232, equity: 14, pd: 0.001, interbank_assets: 27.9, interbank_liabilities: 28.5}  # totals imputed
  - {id: POS, name: Banque Postale, assets: 223, equity: 7, pd: 0.001, interbank_assets: 26.8, interbank_liabilities: 27.4}  # totals imputed
  - {id: ERS, name: Erste Group, assets: 219, equity: 11, pd: 0.001, interbank_assets: 26.3, interbank_liabilities: 26.9}  # totals imputed
  - {id: NLB, name: NordLB, assets: 216, equity: 7, pd: 0.001, interbank_assets: 25.9, interbank_liabilities: 26.5}  # totals imputed
  - {id: HLB, name: Helaba, assets: 199, equity: 8, pd: 0.001, interbank_assets: 23.9, interbank_liabilities: 24.4}  # totals imputed
  - {id: HSB, name: HSBC, assets: 2680, equity: 117, pd: 0.0004, interbank_assets: 276.0, interbank_liabilities: 328.9}
  - {id: RAB, name: Rabobank, assets: 728, equity: 34, pd: 0.0004, interbank_assets: 34.5, interbank_liabilities: 44.8}
  - {id: NOR, name: Nordea, assets: 655, equity: 25, pd: 0.0004, interbank_assets: 105.8, interbank_liabilities: 60.0}
  - {id: HAN, name: Handelsbanken, assets: 334, equity: 11, pd: 0.0004, interbank_assets: 25.8, interbank_liabilities: 44.3}
exposures: {reconstruct: max_entropy}
actions:
  amounts: [0.5%, 1%, 1.5%, 2%, 2.5%, 3%]
  targets: [all]
  risky_above: 0.009
