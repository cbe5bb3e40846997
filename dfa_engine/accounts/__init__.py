"""Tax, the income statement and the balance sheet."""
