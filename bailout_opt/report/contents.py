"""The sections of the report, in their order. Each name is that of a function in `sections`."""

SECTIONS = {
    "options": "The options side by side",
    "robust": "What to do given the doubt",
    "actions": "What each action costs",
    "explanation": "When the advice would change",
    "regret": "How far this policy is from the best",
    "threshold": "When intervening pays",
    "horizons": "How the length of the crisis matters",
    "network": "The network",
    "distribution": "How bad it can get",
    "drivers": "Where the loss comes from",
    "next_moves": "What to do next if a bank defaults",
    "contingency": "If a bank defaults tonight",
    "networks": "How much the unknown network matters",
    "crosscheck": "The cross-check",
}
SLOW_SECTIONS = (
    "regret",
    "threshold",
    "horizons",
    "distribution",
    "contingency",
    "networks",
    "crosscheck",
    "options",
    "robust",
    "explanation",
)
"""Those that a user may leave out."""
INDEPENDENT_SECTIONS = ("threshold", "networks", "contingency", "horizons")
"""They and the advice share nothing that changes, so they can go side by side. The longest come first."""
