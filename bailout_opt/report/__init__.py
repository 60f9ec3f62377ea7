"""Results as terminal tables, figures and a page."""
