"""The words for each sex."""

WORDS = {
    "female": ("female", "females", "f", "woman", "women"),
    "male": ("male", "males", "m", "man", "men"),
}


def spelt_out(word: str) -> str:
    """Give `female` or `male` for a folded word that means it, and any other word as it is."""
    return next((sex for sex, words in WORDS.items() if word in words), word)
