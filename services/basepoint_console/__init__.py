"""The console: its files, and the routes that only it calls. They are no public interface.

An application serves it with `app.mount_console`, and gives it a `host.Host`.
"""
