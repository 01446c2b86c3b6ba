"""Help texts, the reference page and the schema, all made from the declarations of blocks."""
