"""What a study is made of: rows of estimates, comparisons with a paper, and parts of a page."""
