"""The siding-route problem: one locomotive's round of the goods sites (Guo and Lei, 2014)."""
