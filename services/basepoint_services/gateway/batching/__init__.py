"""Requests that come close together share their trips to the database."""
