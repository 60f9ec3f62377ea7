"""For each bank: if it defaults now, what is the best response, and what is lost?"""
