"""Sizes far above real use. Input beyond them is refused before any work starts."""

MAX_BANKS = 2_000
MAX_HORIZON = 100
MAX_AMOUNTS = 50
MAX_SCENARIO_BYTES = 32 * 2**20
MAX_TABLE_BYTES = 256 * 2**20
MAX_ALIASED_VALUES = 200_000
MAX_NESTING = 20
MAX_MONEY = 1e30
