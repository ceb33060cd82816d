"""The authority's work: comments, audit samples and the verification of plants (§8.2)."""
