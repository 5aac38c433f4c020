"""The console: its files, and the routes that only it calls. They are no public interface."""
