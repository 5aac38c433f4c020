"""Validates submissions, keeps the book, the reference data and the rules, and books each hour."""
