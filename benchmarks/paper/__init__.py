"""The figures and claims of Petrone, Rodosthenous and Latora (arXiv:2102.02121), computed again."""
