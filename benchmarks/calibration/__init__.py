"""Whether warnings, intervals and settled edges mean what they say."""
