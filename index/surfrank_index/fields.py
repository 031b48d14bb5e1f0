"""How a page's words are laid out: in fields, and in passages of at most 64 positions.

A title, a heading, an element id or a link text starts a new passage, and running text fills as many as it needs. So
`position >> PASSAGE_BITS` names a word's passage, and a phrase never runs from one field into the next.
"""

FIELDS = ("title", "body", "heading", "term", "name", "link")
TITLE, BODY, HEADING, TERM, NAME, LINK = range(len(FIELDS))
FIELD_BITS = 3
PASSAGE_BITS = 6
OPENS_SECTION = 1 << FIELD_BITS  # a flag beside a passage's field
