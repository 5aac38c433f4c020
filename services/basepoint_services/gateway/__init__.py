"""The market's HTTP side: submissions, postings, controls and the console."""
