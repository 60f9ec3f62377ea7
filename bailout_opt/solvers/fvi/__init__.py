"""The fitted value iteration of Petrone, Rodosthenous and Latora (arXiv:2102.02121), as published."""
