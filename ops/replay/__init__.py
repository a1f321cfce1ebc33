"""`lasalle replay`: recorded order flow through a venue, compared with the record. docs/data.md has the method."""
