"""Exposure matrices, row = lender, from graphs and from each bank's totals."""
