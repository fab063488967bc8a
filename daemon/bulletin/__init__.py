"""A bulletin, and the pages, exports and mail made from it."""
