"""Two periods: which columns left the first one's equations, and what that did to the others."""
