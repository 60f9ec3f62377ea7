"""Fifty reconstructions of the European network, solved on the local cores at the default precision."""

from functools import partial

import bailout_opt as bo
from benchmarks.measure import heading, row, timed

NETWORKS = 50


def main() -> None:
    bo.solve("three-banks", method="approximate")
    _, alone = timed(partial(bo.solve, "europe"))
    result, seconds = timed(partial(bo.sweep, "europe", networks=NETWORKS))
    heading("Networks", "Failed", "Minutes", "Against as many solves of `europe`")
    row([NETWORKS, len(result.failures), f"{seconds / 60:.1f}", f"{seconds / NETWORKS / alone:.2f}"])
    print(f"\n{result.summary()}")


if __name__ == "__main__":
    main()
