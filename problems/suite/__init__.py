"""The standard suite: its frozen files, and the rule that drew them."""
