"""Tests each run's constraints for competitiveness, and finishes its case."""
