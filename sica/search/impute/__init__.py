"""Imputing missing values by random draws."""
