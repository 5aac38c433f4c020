"""Accepting or rejecting a submission, with the reasons."""
