"""Reports: their blocks, tables, charts and markup."""
