"""A finished survey, boiled down to what a model reads."""
