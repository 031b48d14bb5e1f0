"""From what sources yield to a searchable index: intake, identities, links, then postings."""
