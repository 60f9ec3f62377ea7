"""Write the paper's figures to docs/figures, and print the tables that docs/paper.md quotes."""

from benchmarks.paper import europe, kite, trends

if __name__ == "__main__":
    kite.reproduce()
    europe.reproduce()
    trends.reproduce()
