"""Turn cells into numbers, telling missing answers from invalid ones."""
